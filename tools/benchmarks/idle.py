"""The share of a core that an RTU takes while nothing asks it anything (Linux)."""

import os
import socket
import tempfile
import time
from pathlib import Path

from benchmarks.harness import HOST, free_port, listening, machine
from benchmarks.tcp_server import RTU, write_site

SECONDS = 10


def busy_seconds(pid: int) -> float:
    """Of a process, its threads and its children."""
    total = 0.0
    for task in Path(f"/proc/{pid}/task").iterdir():
        total += int((task / "schedstat").read_text().split()[0]) / 1e9
        total += sum(
            busy_seconds(int(c)) for c in (task / "children").read_text().split()
        )
    return total


def main() -> None:
    print(machine(), f"{os.cpu_count()} cores")
    for name, flags in (("CPython", []), ("MicroPython", ["--micropython"])):
        port = free_port()
        with tempfile.TemporaryDirectory() as folder:
            site = write_site(Path(folder), port)
            with listening([*RTU, "run", str(site), *flags], port) as child:
                with socket.create_connection((HOST, port)):
                    time.sleep(2)
                    before = busy_seconds(child.pid)
                    time.sleep(SECONDS)
                    share = (busy_seconds(child.pid) - before) / SECONDS
        print(f"  {name:<12}{share:.3%} of a core")


if __name__ == "__main__":
    main()
