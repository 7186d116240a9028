"""Requests a second that each server answers to one client in a closed loop."""

import argparse
import socket
import struct
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from benchmarks import peers
from benchmarks.harness import HOST, free_port, interleave, listening, machine, report

RTU = [sys.executable, "-m", "rtu_tools"]
_STARTS = range(0, 800, 50)  # so that no server can get by on one cached reply


def write_site(folder: Path, port: int) -> Path:
    lines = [f"server s tcp {HOST}:{port}"]
    lines += [f"point p{n} u16 value={n} at=hr:{n}" for n in range(peers.REGISTERS)]
    path = folder / f"{port}.conf"
    path.write_text("\n".join(lines))
    return path


def closed_loop(port: int, count: int, seconds: float) -> float:
    """Every reply is compared with the bytes that it must have."""
    exchanges = []
    for start in _STARTS:
        request = struct.pack(">3H2B2H", start, 0, 6, 1, 3, start, count)
        head = struct.pack(">3H3B", start, 0, 3 + 2 * count, 1, 3, 2 * count)
        values = struct.pack(f">{count}H", *range(start, start + count))
        exchanges.append((request, head + values))
    with socket.create_connection((HOST, port)) as client:
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        done = 0
        began = time.perf_counter()
        while (elapsed := time.perf_counter() - began) < seconds:
            for request, expected in exchanges:
                client.send(request)
                if client.recv(len(expected), socket.MSG_WAITALL) != expected:
                    raise SystemExit(f"the server on port {port} gave a wrong reply")
            done += len(exchanges)
    return done / elapsed


def start_servers(stack: ExitStack) -> dict[str, int]:
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    ports = {"rtu": free_port()}
    site = write_site(folder, ports["rtu"])
    stack.enter_context(listening([*RTU, "run", str(site)], ports["rtu"]))
    for name in ("pymodbus", "pyModbusTCP"):
        if find_spec(name) is None:
            print(f"{name}: missing")
            continue
        port = ports[name] = free_port()
        stack.enter_context(
            listening([sys.executable, peers.__file__, name, str(port)], port)
        )
    return ports


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=15)
    parser.add_argument("--seconds", type=float, default=0.3, help="of each turn")
    arguments = parser.parse_args()
    print(machine())
    with ExitStack() as stack:
        ports = start_servers(stack)
        for count in (10, 125):
            turns = {
                name: partial(closed_loop, port, count, arguments.seconds)
                for name, port in ports.items()
            }
            report(f"{count} registers", interleave(turns, arguments.rounds), "rtu")


if __name__ == "__main__":
    main()
