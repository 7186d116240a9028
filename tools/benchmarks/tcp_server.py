"""Requests a second that each server answers to one client in a closed loop."""

import signal
import socket
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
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
from benchmarks.peer_servers import REGISTERS

RTU = [sys.executable, "-m", "rtu_tools"]
_STARTS = range(0, 800, 50)  # so that no server can get by on one cached reply

Finder = Callable[[], tuple[str, list[str]]]
Server = Callable[[int, float], float]


def write_site(folder: Path, port: int) -> Path:
    lines = [f"server s tcp {HOST}:{port}"]
    lines += [f"point p{n} u16 value={n} at=hr:{n}" for n in range(REGISTERS)]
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


def _peer_turn(
    child: subprocess.Popen[bytes], port: int, count: int, seconds: float
) -> float:
    child.send_signal(signal.SIGCONT)
    try:
        return closed_loop(port, count, seconds)
    finally:
        child.send_signal(signal.SIGSTOP)


def _start_peers(stack: ExitStack, finders: Mapping[str, Finder]) -> dict[str, Server]:
    """Each is stopped between its turns, as some spin while they have no client."""
    servers: dict[str, Server] = {}
    for name, find in finders.items():
        try:
            label, command = find()
        except peers.Missing as advice:
            print(f"{name}: missing; {advice}")
            continue
        port = free_port()
        child = stack.enter_context(listening([*command, str(port)], port))
        child.send_signal(signal.SIGSTOP)
        stack.callback(child.send_signal, signal.SIGCONT)
        servers[label] = partial(_peer_turn, child, port)
    return servers


def main() -> None:
    parser = turn_arguments(__doc__)
    parser.add_argument("--micropython", action="store_true")
    arguments = parser.parse_args()
    print(machine())
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        port = free_port()
        command = [*RTU, "run", str(write_site(folder, port))]
        finders: dict[str, Finder]
        if arguments.micropython:
            command.append("--micropython")
            finders = {
                "micropython-modbus": peers.micropython_modbus,
                "bare": peers.bare_micropython,
            }
        else:
            finders = {"libmodbus": partial(peers.libmodbus, folder)}
            finders |= {n: partial(peers.python_peer, n) for n in peers.PYTHON_PEERS}
        stack.enter_context(listening(command, port))
        servers: dict[str, Server] = {"rtu": partial(closed_loop, port)}
        servers |= _start_peers(stack, finders)
        for count in (10, 125):
            turns = {
                name: partial(server, count, arguments.seconds)
                for name, server in servers.items()
            }
            report(f"{count} registers", interleave(turns, arguments.rounds), "rtu")


if __name__ == "__main__":
    main()
