"""Each profile's example site, run for real against a pymodbus device."""

import socket
from pathlib import Path

import pytest
from rig import PATIENCE, eventually, free_port

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"


@pytest.fixture
def example(run_rtu, medium, field_device, keep):
    def start(name):
        device = field_device(medium("tcp"))
        port = free_port()
        site = (EXAMPLES / f"{name}.conf").read_text()
        site = site.replace(":1502", f":{device.medium.port}").replace(
            ":5020", f":{port}"
        )
        process = run_rtu(site)
        process.ready()
        client = keep(socket.create_connection(("127.0.0.1", port), PATIENCE))

        def ask(pdu):
            data = bytes.fromhex(pdu)
            client.sendall(bytes((0, 1, 0, 0, 0, len(data) + 1, 1)) + data)
            return client.recv(300)[7:].hex(" ").upper()

        return ask, device, process

    return start


def test_scadapack(example):
    ask, device, _ = example("scadapack")
    eventually(lambda: ask("04 03 E8 00 04"), "04 08 07 D3 07 D2 99 9A 41 AD")
    assert ask("07") == "07 01"
    assert ask("06 00 00 00 2A") == "06 00 00 00 2A"
    eventually(lambda: device.registers(10), [42])


def test_rem54x(example):
    ask, device, _ = example("rem54x")
    eventually(lambda: ask("04 00 00 00 04"), "04 08 07 D0 07 D2 07 D3 00 01")
    assert ask("02 00 00 00 03") == "02 01 02"
    assert ask("02 07 FF 00 02") == "02 01 01"
    assert ask("05 20 03 FF 00") == "85 04"
    for coil in ("02", "03"):  # close select, then execute
        assert ask(f"05 20 {coil} FF 00") == f"05 20 {coil} FF 00"
    eventually(
        lambda: (15 in device.functions, device.coils(10, 2)), (True, [False, True])
    )


def test_pacis_c264(example):
    ask, device, process = example("pacis-c264")
    eventually(lambda: ask("03 00 01 00 03"), "03 06 2A AA 00 00 FA 44")
    eventually(lambda: ask("01 00 01 00 02"), "01 01 02")
    assert ask("06 00 0A FF F6") == "06 00 0A FF F6"
    eventually(lambda: device.registers(10), [0xFFF6])
    process.type("set local on")
    process.expect("local = 1")
    assert ask("05 00 0A FF 00") == "85 07"


def test_pacis_gateway(example):
    ask, device, _ = example("pacis-gateway")
    eventually(lambda: ask("04 00 01 00 03"), "04 06 AA AA 00 00 00 AA")
    assert ask("02 00 01 00 07") == "02 01 21"
    assert ask("05 00 0A FF 00") == "05 00 0A FF 00"
    eventually(lambda: (5 in device.functions, device.coils(10)), (True, [True]))


def test_enron(example):
    ask, device, _ = example("enron")
    eventually(lambda: ask("03 0B B9 00 01"), "03 02 07 D0")
    eventually(lambda: ask("04 13 89 00 01"), "04 04 07 D2 07 D3")
    eventually(lambda: ask("03 1B 5B 00 01"), "03 04 43 FA 00 00")
    assert ask("10 1B 5C 00 01 04 40 20 00 00") == "10 1B 5C 00 01"
    eventually(lambda: device.registers(10), [25])


def test_floboss(example):
    ask, _, _ = example("floboss")
    eventually(lambda: ask("41 1B 5B 00 01"), "41 00 04 43 96 00 00")
    assert ask("03 00 64 00 04") == "03 00 0E 41 9D 6F 34 54 0C A4 2B 00 00 43 96 0B B8"
    eventually(lambda: ask("02 03 E8 00 02"), "02 00 01 01")
