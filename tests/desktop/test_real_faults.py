"""What the operating system and real peers do to a running RTU."""

import os
import select
import signal
import socket
import struct
import subprocess
from pathlib import Path

import pytest
from rig import PATIENCE, eventually

READ = bytes.fromhex("0001 0000 0006 01 03 0000 0001")
REPLY = bytes.fromhex("0001 0000 0005 01 03 02 002A")
LONG_READ = bytes.fromhex("0001 0000 0006 01 03 0000 007D")


def serving(scada, options=""):
    points = [f"point p{n} u16 value=42 at=hr:{n}\n" for n in range(125)]
    return f"server scada {scada.words} {options}\n" + "".join(points)


def polling(words, reconnect="50ms"):
    return f"""
        link field {words} reconnect={reconnect}
        device meter link=field backoff=50ms timeout=500ms
        point level u16 from=meter@hr:5 every=20ms
        """


def connect(scada, source="127.0.0.1"):
    return socket.create_connection(("127.0.0.1", scada.port), PATIENCE, (source, 0))


def answers(scada, source="127.0.0.1"):
    try:
        with connect(scada, source) as client:
            client.sendall(READ)
            return client.recv(100) == REPLY
    except ConnectionError:
        return False


def test_a_port_in_use_starts_nothing(run_rtu, medium, keep):
    taken = medium("tcp")
    keep(socket.create_server(("127.0.0.1", taken.port)))
    rtu = run_rtu(f"server a {medium('tcp').words}\nserver b {taken.words}\n")
    assert rtu.wait() == 1
    assert rtu.printed.splitlines() == [
        f"site.conf:2: '127.0.0.1:{taken.port}': the port is in use;"
        " stop the other program, or choose another port"
    ]


@pytest.mark.parametrize(
    "name, advice",
    [
        ("./missing", "no such port; expected one that is plugged in"),
        ("./site.conf", "not a serial port, or it refuses these settings"),
    ],
)
def test_a_wrong_serial_port_starts_nothing(run_rtu, name, advice):
    rtu = run_rtu(f"link field serial {name} 9600 8N1\n")
    assert rtu.wait() == 1
    assert rtu.printed == f"site.conf:1: '{name}': {advice}\n"


def test_a_serial_port_in_use_starts_nothing(run_rtu, medium):
    field = medium("serial")
    run_rtu(f"link field {field.words}\n").ready()
    second = run_rtu(f"link field {field.words}\n")
    assert second.wait() == 1
    assert second.printed.endswith("': the port is in use by another program\n")


def test_a_device_may_come_late_and_restart(run_rtu, medium, field_device):
    plant = medium("tcp")
    rtu = run_rtu(polling(f"tcp localhost:{plant.port}")).ready()
    for _ in range(2):
        rtu.expect("link field: down: connection refused")
        assert rtu.get("level").endswith("failed")
        device = field_device(plant)
        eventually(lambda: rtu.get("level"), "1005 good")
        device.close()


def test_a_serial_port_may_vanish_and_return(run_rtu, medium, field_device):
    field = medium("serial")
    device = field_device(field)
    rtu = run_rtu(polling(field.words, "300ms")).ready()
    eventually(lambda: rtu.get("level"), "1005 good")
    device.close()
    field.cable.close()
    rtu.expect("link field: down: no such port")
    assert rtu.get("level").endswith("failed")
    eventually(rtu.is_resting)
    field.cable.plug()
    field_device(field).set_registers(5, [6])
    eventually(lambda: rtu.get("level"), "6 good")


def test_clients_that_stop_reading_or_reset_harm_nobody(run_rtu, medium):
    scada = medium("tcp")
    rtu = run_rtu(serving(scada)).ready()
    with connect(scada) as deaf:
        while select.select([], [deaf], [], 0.1)[1]:
            deaf.send(LONG_READ * 1000)
        eventually(rtu.is_resting)
        assert answers(scada)
    for linger in (0, 1) * 10:
        with connect(scada) as rude:
            rude.setsockopt(
                socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", linger, 0)
            )
            rude.sendall(LONG_READ * 20)
    assert answers(scada)
    eventually(lambda: rtu.type("status") or "clients=0/" in rtu.expect("clients="))


def test_a_crowd_of_clients_evicts_the_idle(run_rtu, medium, keep):
    scada = medium("tcp")
    run_rtu(serving(scada, "clients=20")).ready()
    crowd = []
    for _ in range(60):
        crowd.append(keep(connect(scada)))
        for client in crowd[-3:]:
            client.sendall(READ)
        assert {client.recv(100) for client in crowd[-3:]} == {REPLY}
    assert crowd[0].recv(100) == b""


def test_allow_admits_only_its_range(run_rtu, medium):
    scada = medium("tcp")
    words = serving(scada, "allow=127.0.0.2/31").replace("127.0.0.1", "localhost")
    run_rtu(words).ready()
    admitted = [answers(scada, f"127.0.0.{n}") for n in (1, 2, 3, 4)]
    assert admitted == [False, True, True, False]


@pytest.mark.parametrize("redirect", ["", "</dev/null", "<typed", "<&-"])
def test_it_goes_on_quietly_at_the_end_of_input(run_rtu, medium, redirect):
    scada = medium("tcp")
    Path("typed").write_text("set p1 5\nget p2")
    rtu = run_rtu(serving(scada), redirect=redirect)
    rtu.process.stdin.close()
    rtu.expect("p2 = 42" if redirect == "<typed" else "running")
    eventually(rtu.is_resting)
    assert answers(scada)


@pytest.mark.parametrize("redirect", [">&-", "<&- >&- 2>&-"])
def test_a_serial_line_never_stands_in_for_a_closed_stream(
    run_rtu, medium, keep, redirect
):
    scada, line = medium("tcp"), medium("serial")
    far = keep(open(os.open(line.cable.far, os.O_RDWR | os.O_NOCTTY), "r+b", 0))
    run_rtu(f"server line {line.words}\n" + serving(scada), redirect=redirect)
    eventually(lambda: answers(scada))
    far.write(bytes.fromhex("01 03 0000 0001 840A"))
    assert select.select([far], [], [], PATIENCE)[0]
    assert far.read(100) == bytes.fromhex("01 03 02 002A 399B")


@pytest.mark.parametrize("make", [os.pipe, os.openpty])
def test_output_that_nobody_reads_stalls_nothing(run_rtu, medium, keep, make):
    scada = medium("tcp")
    reader, writer = [
        keep(open(end, mode, 0)) for end, mode in zip(make(), ("rb", "wb"))
    ]
    rtu = run_rtu(serving(scada), stdout=writer, stderr=subprocess.DEVNULL)
    rtu.type("get\n" * 2000)
    eventually(lambda: not select.select([], [writer], [], 0)[1] and rtu.is_resting())
    assert answers(scada)
    reader.close()
    assert answers(scada)


def test_restart_reopens_everything_and_takes_new_lines(run_rtu, medium, field_device):
    scada, field = medium("tcp"), medium("serial")
    field_device(field)
    rtu = run_rtu(serving(scada) + polling(field.words)).ready()
    assert answers(scada)
    rtu.type("point extra u16 from=meter@ir:9\nrestart\nget p3")
    rtu.expect("p3 = 42")
    eventually(lambda: rtu.get("extra"), "2009 good")
    assert answers(scada)
    rtu.process.send_signal(signal.SIGINT)
    assert rtu.wait() in (0, 130)
    assert "Traceback" not in rtu.printed
