"""The running RTU and the blocking client, against pymodbus and mbpoll."""

import re
import subprocess

import pytest
from needs import need
from rig import COILS, INPUTS, PATIENCE, Medium, eventually

from rtu import Client
from rtu.errors import ModbusError
from rtu_cpython import DesktopPort


def mbpoll(port, options, *values):
    command = [need("mbpoll"), "-1", "-0", "-o", "10", "-p", str(port)]
    command += [*options.split(), "127.0.0.1", *values]
    result = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    return result.returncode, re.findall(r"^\[\d+\]:\s+(\S+)", result.stdout, re.M)


def test_mbpoll_reads_and_writes_field_devices_through_the_rtu(
    run_rtu, medium, field_device
):
    plant, field, scada = medium("tcp"), medium("serial"), medium("tcp")
    plc, meter = field_device(plant), field_device(field)
    meter.set_registers(0, [0x4366, 0x8000])
    run_rtu(f"""
        link plant {plant.words}
        link field {field.words}
        device plc link=plant
        device meter link=field
        server scada {scada.words}
        point volts f32 from=meter@40001 every=50ms at=ir:0
        point level u16 from=plc@ir:7 every=50ms at=ir:2
        point speed u16 to=plc@hr:20 at=hr:0
        point limit u16 to=meter@hr:21 at=hr:1
        """).ready()
    eventually(lambda: mbpoll(scada.port, "-t 3:float -B -r 0"), (0, ["230.5"]))
    eventually(lambda: mbpoll(scada.port, "-t 3 -r 2"), (0, ["2007"]))
    assert (plc.registers(20), meter.registers(21)) == ([1020], [1021])
    assert mbpoll(scada.port, "-t 4 -r 0", "1450", "77")[0] == 0
    eventually(lambda: (plc.registers(20), meter.registers(21)), ([1450], [77]))
    meter.set_registers(0, [0x4365, 0x4000])
    eventually(lambda: mbpoll(scada.port, "-t 3:float -B -r 0"), (0, ["229.25"]))


def test_master_uses_every_function_on_every_medium(run_rtu, medium, field_device):
    devices = {kind: field_device(medium(kind)) for kind in Medium.KINDS}
    site = ""
    for n, device in enumerate(devices.values()):
        site += f"""
        link l{n} {device.medium.words}
        device d{n} link=l{n}
        point coil{n} bool from=d{n}@coil:8
        point input{n} bool from=d{n}@di:0
        point holding{n} u32 from=d{n}@hr:1
        point measured{n} u16 from=d{n}@ir:3
        point relay{n} bool to=d{n}@coil:10
        point speed{n} u16 to=d{n}@hr:10
        point relays{n} bool to=d{n}@coil:20 write=multiple
        point total{n} u32 to=d{n}@hr:20
        """
    rtu = run_rtu(site).ready()
    for n, (kind, device) in enumerate(devices.items()):
        for name, value in ("relay", 1), ("speed", 7), ("relays", 1), ("total", 65538):
            rtu.type(f"set {name}{n} {value}")
        names = [f"{name}{n}" for name in ("coil", "input", "holding", "measured")]
        eventually(
            lambda names=names: [rtu.get(name) for name in names],
            ["1 good", "0 good", "65602538 good", "2003 good"],
        )
        eventually(
            lambda d=device: d.coils(10) + d.coils(20) + d.registers(10),
            [True, True, 7],
        )
        eventually(lambda d=device: d.registers(20, 2), [1, 2])
        assert device.functions == {1, 2, 3, 4, 5, 6, 15, 16}, kind


def test_slave_answers_every_function_on_every_medium(run_rtu, medium):
    media = [medium(kind) for kind in Medium.KINDS]
    lines = [f"server s{n} {each.words}" for n, each in enumerate(media)]
    for n in range(125):
        lines.append(f"point h{n} u16 at=hr:{n}")
        lines.append(f"point r{n} u16 value={2000 + n} at=ir:{n}")
    for n in range(9):
        lines.append(f"point c{n} bool at=coil:{n}")
        lines.append(f"point i{n} bool value={INPUTS[n]:d} at=di:{n}")
    rtu = run_rtu("\n".join(lines)).ready()
    for n, each in enumerate(media):
        words = list(range(100 * n, 100 * n + 123))
        bits = COILS[n : n + 8]
        with each.client() as client:
            assert not client.write_registers(0, words).isError()
            assert not client.write_register(123, 0xFF00 + n).isError()
            assert not client.write_coils(0, list(bits)).isError()
            assert not client.write_coil(8, n % 2 == 0).isError()
            holding = client.read_holding_registers(0, count=125).registers
            assert holding == [*words, 0xFF00 + n, 0]
            measured = client.read_input_registers(0, count=125).registers
            assert measured == list(range(2000, 2125))
            assert client.read_coils(0, count=9).bits[:9] == [*bits, n % 2 == 0]
            assert client.read_discrete_inputs(0, count=9).bits[:9] == INPUTS[:9]
            assert client.read_holding_registers(124, count=2).exception_code == 2
        assert rtu.get("h123") == f"{0xFF00 + n} good"


@pytest.mark.parametrize("kind", Medium.KINDS)
def test_blocking_client_uses_every_function(kind, keep, medium, field_device):
    device = field_device(medium(kind))
    with Client(keep(DesktopPort()), device.medium.words, timeout="10s") as client:
        assert client.read_coils(0, 9) == COILS[:9]
        assert client.read_discrete_inputs(1, 9) == INPUTS[1:10]
        assert client.read_holding_registers(5, 125) == list(range(1005, 1130))
        assert client.read_input_registers(0, 2) == [2000, 2001]
        client.write_coil(0, False)
        client.write_coils(1, [True, False, True, True])
        client.write_register(0, 65535)
        client.write_registers(1, list(range(123)))
        with pytest.raises(ModbusError, match="02"):
            client.read_holding_registers(5000)
    assert device.coils(0, 5) == [False, True, False, True, True]
    assert device.registers(0, 125) == [65535, *range(123), 1124]


def test_blocking_client_outlives_a_restart_of_its_device(keep, medium, field_device):
    plant = medium("tcp")
    with Client(keep(DesktopPort()), plant.words, timeout="10s") as client:
        with pytest.raises(ModbusError, match="refused"):
            client.read_input_registers(0)
        for _ in range(2):
            device = field_device(plant)
            assert client.read_input_registers(0) == [2000]
            device.close()
