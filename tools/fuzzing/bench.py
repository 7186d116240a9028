"""What the targets share: a simulated RTU, the form of an input, and confinement."""

import re
import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from rtu.console.terminal import Terminal
from rtu.features.bootp.table import BootpTable
from rtu.features.logic import site as logic
from rtu.runner import start
from rtu.source import Source
from rtu_sim import Simulation
from rtu_sim.network import Connection

CPU_SECONDS = 10.0  # for one input; most take milliseconds
_MOST_TURNS = 5000  # of the loop in one wait; more is a spin
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_HARMLESS_LOGIC = ["def scan(io):", "    pass"]


class Endless(BaseException):
    """Not an Exception, so that the code under test cannot catch it."""


def _give_up(number: int, frame: object) -> None:
    raise Endless(f"one input took over {CPU_SECONDS} s of processor time")


@contextmanager
def confined() -> Iterator[None]:
    """`logic` alone reaches past the port, so it gets a fixed program for any file."""
    with patch.object(logic, "read_lines", lambda path: list(_HARMLESS_LOGIC)):
        if sys.platform == "win32":
            yield
            return
        before = signal.signal(signal.SIGVTALRM, _give_up)
        signal.setitimer(signal.ITIMER_VIRTUAL, CPU_SECONDS)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            signal.signal(signal.SIGVTALRM, before)


@contextmanager
def scratch_file(data: bytes) -> Iterator[str]:
    with TemporaryDirectory(prefix="rtu-input-") as folder:
        path = Path(folder, "input")
        path.write_bytes(data)
        yield str(path)


def pack(choice: int, pieces: Iterable[bytes]) -> bytes:
    """An input: a byte that chooses the set-up, then pieces, each after its length."""
    return bytes([choice]) + b"".join(bytes([len(piece)]) + piece for piece in pieces)


def unpack(data: bytes) -> tuple[int, list[bytes]]:
    """Empty pieces are left out, and so are all after the 24th."""
    pieces = []
    at = 1
    while at < len(data):
        pieces.append(data[at + 1 : at + 1 + data[at]])
        at += 1 + data[at]
    return data[0] if data else 0, [piece for piece in pieces if piece][:24]


def check_plain(text: str) -> None:
    assert not _CONTROL.search(text), f"this can steer a terminal: {text!r}"


def source_of(text: str) -> Source:
    source = Source("site")
    source.added = text.strip().split("\n")
    source.accept_changes()
    return source


class Bench:
    """An RTU with its console, on a simulation of its own."""

    def __init__(self, source: Source, files: dict[str, bytes] | None = None) -> None:
        self.simulation = Simulation()
        self.port = self.simulation.port()
        self.port.set_wall_ms(1_735_689_590_000)  # ten seconds before a new year
        self.port.storage.files.update(files or {})
        self.station = start(source, self.port)

    def step(self, limit_ms: int) -> None:
        self.station.loop.step(limit_ms * 1000)
        if self.port.errors:
            raise self.port.errors[0]

    def wait(self, ms: int) -> None:
        end = self.simulation.elapsed_ms() + ms
        for _ in range(_MOST_TURNS):
            self.step(max(0, end - self.simulation.elapsed_ms()))
            if self.simulation.elapsed_ms() >= end:
                return
        raise AssertionError("the loop spins")

    def connect(self, port: int = 502) -> Connection:
        peer = self.simulation.network.connect("127.0.0.1", port)
        self.wait(1)
        return peer

    def values(self) -> dict[str, bytes]:
        points = self.station.points
        return {points.names.name(n): points.raw(n) for n in range(len(points))}

    def bootp_entries(self) -> dict[bytes, bytes]:
        table = self.station.find(BootpTable)
        assert table is not None
        return dict(table.entries)

    def type(self, line: bytes) -> str | None:
        """What the console prints, or None if it is still busy after 2000 turns."""
        keyboard = self.port.keyboard
        assert keyboard.peer is not None
        left, printed = line + b"\n", b""
        for _ in range(2000):
            left = left[keyboard.send(left) :]
            self.step(20)
            printed += keyboard.receive()
            terminal = self.station.find(Terminal)
            assert terminal is not None
            is_busy = terminal._dialogue and terminal._dialogue.reply
            is_unread = left or keyboard.peer.incoming.count
            if not self.station.running or not (
                is_busy or is_unread or terminal.has_output()
            ):
                return printed.decode()
        return None
