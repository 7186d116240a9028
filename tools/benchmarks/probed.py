"""An RTU in a process of its own that says how its heap stands when asked."""

import os
import select
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from rtu_tools.programs import find_program

_PATIENCE_S = 600

# For either interpreter. It takes the console's place on standard input.
PROGRAM = """
import gc
import sys

from rtu.source import Source
from rtu.hal import READ, Pollable
from rtu.runtime.loop import Task
from rtu.runner import start

IS_MICRO = sys.implementation.name == "micropython"


class Probe(Task):
    def run(self):
        if not sys.stdin.buffer.read(1):
            sys.exit()
        gc.collect()
        if IS_MICRO:
            print(gc.mem_alloc(), gc.mem_free())
        else:
            with open("/proc/self/smaps_rollup") as file:
                print(1024 * int(file.read().split("Anonymous:")[1].split()[0]), 0)


def main(path):
    if IS_MICRO:
        from rtu_micropython.unix import UnixPort as Port
    else:
        from rtu_cpython import DesktopPort as Port
    station = start(Source(path, path), Port(), False)
    keyboard = Pollable()
    keyboard.key = sys.stdin if IS_MICRO else 0
    station.loop.watch(keyboard, Probe(station.loop), READ)
    print(0, 0)
    station.run()
"""


def micropython(heap: str) -> list[str]:
    path = find_program("micropython")
    if path is None:
        raise SystemExit("micropython is not installed")
    return [path, "-X", "heapsize=" + heap]


class Probed:
    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        self.process = process
        self._answer()  # it has started

    def _answer(self) -> tuple[int, int]:
        output = self.process.stdout
        assert output is not None
        line = (
            output.readline()
            if select.select([output], [], [], _PATIENCE_S)[0]
            else b""
        )
        if not line[:1].isdigit():
            raise SystemExit(f"the RTU did not answer: {line.decode()}")
        used, free = line.split()
        return int(used), int(free)

    def heap(self) -> tuple[int, int]:
        """Bytes used and free after a collection; CPython gives resident bytes and 0."""
        assert self.process.stdin is not None
        self.process.stdin.write(b"?")
        return self._answer()


@contextmanager
def probed(
    interpreter: Sequence[str], site: str, env: Mapping[str, str]
) -> Iterator[Probed]:
    """`env` lets the interpreter import PROGRAM as `probe`."""
    with subprocess.Popen(
        [*interpreter, "-c", f"import probe; probe.main({site!r})"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        bufsize=0,
        cwd=os.path.dirname(site),
        env={**os.environ, "PYTHONUNBUFFERED": "1", **env},
    ) as process:
        try:
            yield Probed(process)
        finally:
            process.kill()
