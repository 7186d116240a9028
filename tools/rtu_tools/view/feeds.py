"""The two ways to an RTU's console commands: in this process, and over Telnet."""

import socket
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from queue import SimpleQueue
from types import SimpleNamespace
from typing import Any

from rtu.console.status import do_status
from rtu.console.values import do_get
from rtu.errors import SiteError
from rtu.hal import CLOSED, Stream
from rtu.runtime.loop import Task
from rtu.site.line import Line
from rtu.station import Station
from rtu_tools.cli import CommandError
from rtu_tools.telnet import NEGOTIATION, PROMPT

_KEPT_MESSAGES = 32
_SLICE_S = 0.001
_IDLE_MS = 20


class Feed:
    def __init__(self) -> None:
        self.messages: deque[str] = deque(maxlen=_KEPT_MESSAGES)

    def ask(self, command: str) -> list[str]:
        """The lines of the reply to a `get` or a `status`."""
        raise NotImplementedError

    def note(self, text: str) -> None:
        self.messages.append(time.strftime("%H:%M:%S ") + text)

    def take_messages(self) -> list[str]:
        return [self.messages.popleft() for _ in range(len(self.messages))]


class LocalFeed(Feed):
    """Asked from the view's thread, and answered a slice at a time by the RTU's loop."""

    def __init__(self) -> None:
        super().__init__()
        self._questions: SimpleQueue[tuple[str, Future[list[str]]]] = SimpleQueue()
        self._work: Iterator[None] | None = None
        self.is_finished = False  # the view has ended, so the site is to stop

    def ask(self, command: str) -> list[str]:
        answer: Future[list[str]] = Future()
        self._questions.put((command, answer))
        return answer.result()

    def open_console(self) -> Stream:
        return _MessageStream(self)

    def advance(self, station: Station) -> bool:
        """Gives whether there is more to do."""
        if self._work is None and not self._questions.empty():
            self._work = self._answer(station, *self._questions.get())
        if self._work is None:
            return False
        deadline = time.perf_counter() + _SLICE_S
        for _ in self._work:
            if time.perf_counter() > deadline:
                return True
        self._work = None
        return False

    def _answer(
        self, station: Station, command: str, answer: "Future[list[str]]"
    ) -> Iterator[None]:
        dialogue: Any = SimpleNamespace(station=station)
        line = Line(command)
        lines = []
        try:
            for text in (do_get if line.command == "get" else do_status)(
                dialogue, line
            ):
                lines.append(text or "")
                yield
        except SiteError as error:
            lines.append(f"error: {error}")
        answer.set_result(lines)


class Answerer(Task):
    def __init__(self, station: Station, feed: LocalFeed) -> None:
        super().__init__(station.loop)
        self._station = station
        self._feed = feed

    def run(self) -> None:
        if self._feed.is_finished:
            self._station.running = False
        self.wake_ms(1 if self._feed.advance(self._station) else _IDLE_MS)


class _MessageStream(Stream):
    """A console at which nobody types, so all that it prints is messages."""

    def __init__(self, feed: Feed) -> None:
        self.key = self
        self._feed = feed

    def read(self, buffer: bytearray, start: int, count: int) -> int:
        return CLOSED

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        for text in buffer[start : start + count].decode(errors="replace").splitlines():
            self._feed.note(text)
        return count

    def close(self) -> None:
        pass


class RemoteFeed(Feed):
    def __init__(self, connection: socket.socket) -> None:
        super().__init__()
        self._connection = connection
        self._lines = self._heard()

    def ask(self, command: str) -> list[str]:
        # The RTU takes input before it prints messages, so none comes between the
        # echoes of the command and of the empty line after it.
        self._connection.sendall(command.encode() + b"\r\n\r\n")
        for message in self._until_echo():
            self.note(message)
        return list(self._until_echo())

    def _until_echo(self) -> Iterator[str]:
        for line in self._lines:
            if line.startswith(PROMPT):
                return
            if line.startswith(b"closed: "):
                raise CommandError(line.decode(errors="replace"))
            if line:
                yield line.decode(errors="replace")
        raise CommandError("the RTU closed the connection")

    def _heard(self) -> Iterator[bytes]:
        rest = PROMPT  # the login has read the first one
        while data := self._connection.recv(65536):
            *lines, rest = NEGOTIATION.sub(b"", rest + data).split(b"\r\n")
            for line in lines:
                yield line.rpartition(b"\r")[2]
