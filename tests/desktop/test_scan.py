"""`rtu scan` on the simulation, which has baud rates, and against pymodbus."""

import signal
import subprocess
from argparse import ArgumentParser

import pytest
from needs import need
from pymodbus.framer import FramerRTU

from rtu.runner import load
from rtu.source import Source
from rtu_cpython import DesktopPort
from rtu_sim import Simulation
from rtu_tools.commands import scan


@pytest.fixture
def run(capsys):
    def run(port, text):
        parser = ArgumentParser()
        scan.configure(parser)
        status = scan.scan(port, parser.parse_args(text.split()))
        lines = capsys.readouterr().out.splitlines()
        build(Simulation(), lines)  # whatever it prints is a valid site
        return status, lines

    return run


def build(simulation, lines):
    source = Source("site")
    source.added = lines
    return load(source, simulation.port())


def serve(simulation, server, addresses=(0,)):
    points = [f"point p{n} u16 value=1 at=hr:{n}" for n in addresses]
    build(simulation, [f"server s {server}", *points]).start()


def test_baud_rate_and_units_are_found_through_an_echo(run):
    simulation = Simulation()
    serve(simulation, "serial bus 19200 8N1 unit=7")
    serve(simulation, "serial bus 19200 8N1 unit=2", [5])
    port = simulation.port()
    port.echoing.add("bus")
    assert run(port, "serial bus --units 1-9") == (
        0,
        [
            "link field serial bus 19200 8N1 echo=yes",
            "device unit2 link=field unit=2"
            "  # answered with exception 02 (illegal data address)",
            "device unit7 link=field unit=7",
        ],
    )


def test_odd_parity_is_told_from_even(run):
    simulation = Simulation()
    serve(simulation, "serial bus 9600 8O1 unit=1")
    port = simulation.port()
    open_serial = port.open_serial

    def open_with_parity(settings):
        is_right = settings.parity == "O"
        simulation.wire("bus").tamper = None if is_right else lambda *_: 0
        return open_serial(settings)

    port.open_serial = open_with_parity
    assert run(port, "serial bus 9600 --unit 1")[1][0].endswith("bus 9600 8O1")


def test_a_late_reply_is_credited_to_its_sender(run):
    simulation = Simulation()
    tap = simulation.tap("bus")
    port = simulation.port()
    wait, heard, due = port.wait, bytearray(), []
    reply = bytearray.fromhex("0303020001")
    reply += FramerRTU.compute_CRC(reply).to_bytes(2, "big")

    def wait_and_answer(timeout_us):
        buffer = bytearray(64)
        heard.extend(buffer[: tap.read(buffer, 0, 64)])
        if len(heard) >= 8:
            assert heard[1] == 3
            due.extend([simulation.elapsed_ms() + 500] * (heard[0] == 3))
            del heard[:8]
        if due and due[0] <= simulation.elapsed_ms():
            del due[0]
            tap.write(reply, 0, len(reply))
        return wait(min(timeout_us, 5000))

    port.wait = wait_and_answer
    lines = run(port, "serial bus 9600 8E1 --units 1-8")[1]
    assert lines[1:] == ["device unit3 link=field unit=3 timeout=5000ms"]


def test_a_slow_gateways_exceptions_are_no_units(run):
    simulation = Simulation()
    serve(simulation, "serial bus 9600 8E1 unit=5")
    routes = [f"route {unit} link=f" for unit in range(2, 7)]
    head = ["link f serial bus 9600 8E1", "server g tcp 127.0.0.1:502 unit=200"]
    build(simulation, head + routes).start()
    lines = run(simulation.port(), "127.0.0.1:502 --units 1-8")[1]
    devices = [line.split()[1] for line in lines if line.startswith("device")]
    assert devices == ["unit5"]


def test_an_empty_line_gives_status_3(run):
    assert run(Simulation().port(), "serial bus 9600 8E1 --units 1-3") == (3, [])
    assert run(Simulation().port(), "serial bus 9600 8E1 --ranges") == (3, [])


def test_ranges_have_exact_ends_and_small_neighbours_are_found(run):
    simulation = Simulation()
    addresses = [*range(980, 983), *range(990, 1300), 1301, 1320, *range(65490, 65536)]
    serve(simulation, "tcp 127.0.0.1:502 unit=1", addresses)
    lines = run(simulation.port(), "127.0.0.1:502 --ranges --tables hr")[1]
    assert [line.split()[-2] for line in lines if "readable" in line] == [
        "hr:980-982",
        "hr:990-1299",
        "hr:1301-1301",
        "hr:1320-1320",
        "hr:65490-65535",
    ]
    assert "fewer than 50" in lines[-2] and int(lines[-1].split()[1]) < 1700


def test_pymodbus_is_found_and_only_read(run, keep, medium, field_device):
    device = field_device(medium("tcp"))
    link = device.medium.words
    lines = run(keep(DesktopPort()), link + " --timeout 5s")[1]
    assert lines[-2:] == [f"link field {link}", "device unit1 link=field unit=1"]
    lines = run(keep(DesktopPort()), link + " --ranges --addresses 0-999")[1]
    assert "point ir_0 u16 from=unit1@ir:0  # readable: ir:0-199 (30001-30200)" in lines
    assert device.functions == {1, 2, 3, 4}


def test_ctrl_c_prints_what_was_found(medium, field_device):
    link = field_device(medium("serial")).medium.words
    command = [need("rtu"), "scan", *link.split(), "--ranges", "--step", "1"]
    pipes = dict(stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    with subprocess.Popen(command, **pipes) as process:
        next(line for line in process.stderr if "is readable" in line)
        process.send_signal(signal.SIGTERM)  # as Ctrl-C, and never inherited as ignored
        printed = process.communicate(timeout=20)[0]
    assert process.returncode == 130
    assert "stopped early" in printed and "hr:0-199" in printed
