"""Polls a second that each master gets from one libmodbus server, whose values move."""

import select
import socket
import struct
import tempfile
import time
from contextlib import closing
from functools import partial
from pathlib import Path

from benchmarks import peers
from benchmarks.harness import (
    HOST,
    free_port,
    interleave,
    listening,
    machine,
    report,
    turn_arguments,
)
from rtu import Site
from rtu_cpython import DesktopPort


def _check(first: object, last: object, polls: int) -> None:
    """The server adds one to its registers with each read."""
    if not (isinstance(first, int) and isinstance(last, int)):
        raise SystemExit("a poll failed")
    if (last - first - polls) & 0xFFFF:
        raise SystemExit(f"{polls} polls moved a value from {first} to {last}")


def poll_with_rtu(port: int, count: int, seconds: float) -> float:
    site = Site(f"link net tcp {HOST}:{port}\ndevice d link=net")
    for n in range(count):
        site.add("point", f"p{n}", "u16", from_=f"d@hr:{n}", every="0ms")
    with closing(DesktopPort()) as desktop, site.start(desktop) as rtu:
        device = rtu.station.devices["d"]
        while not device.replies:
            rtu.run(0.001)
        first, before = rtu.get(f"p{count - 1}"), device.replies
        began = time.perf_counter()
        rtu.run(seconds)
        elapsed = time.perf_counter() - began
        _check(first, rtu.get(f"p{count - 1}"), device.replies - before)
        return (device.replies - before) / elapsed


def poll_with_pymodbus(port: int, count: int, seconds: float) -> float:
    from pymodbus.client import ModbusTcpClient

    with ModbusTcpClient(HOST, port=port) as client:
        first = last = client.read_holding_registers(0, count=count).registers[-1]
        polls = 0
        began = time.perf_counter()
        while (elapsed := time.perf_counter() - began) < seconds:
            last = client.read_holding_registers(0, count=count).registers[-1]
            polls += 1
    _check(first, last, polls)
    return polls / elapsed


def poll_bare(port: int, count: int, seconds: float) -> float:
    """No Modbus stack: it keeps nothing and never sleeps. This is the ceiling."""
    request = struct.pack(">3H2B2H", 0, 0, 6, 1, 3, 0, count)
    with socket.create_connection((HOST, port)) as client:
        poller = select.poll()
        poller.register(client, select.POLLIN)
        polls = 0
        began = time.perf_counter()
        while (elapsed := time.perf_counter() - began) < seconds:
            client.send(request)
            while not poller.poll(0):
                pass
            client.recv(9 + 2 * count, socket.MSG_WAITALL)
            polls += 1
    return polls / elapsed


def main() -> None:
    arguments = turn_arguments(__doc__).parse_args()
    print(machine())
    masters = {"rtu": poll_with_rtu, "a bare loop": poll_bare}
    try:
        masters[peers.python_peer("pymodbus")[0]] = poll_with_pymodbus
    except peers.Missing as advice:
        print(f"pymodbus: missing; {advice}")
    with tempfile.TemporaryDirectory() as folder:
        try:
            _, command = peers.libmodbus(Path(folder))
        except peers.Missing as advice:
            raise SystemExit(f"libmodbus: missing; {advice}") from None
        port = free_port()
        with listening([*command, str(port), "moving"], port):
            for count in (10, 125):
                turns = {
                    name: partial(poll, port, count, arguments.seconds)
                    for name, poll in masters.items()
                }
                report(f"{count} registers", interleave(turns, arguments.rounds), "rtu")


if __name__ == "__main__":
    main()
