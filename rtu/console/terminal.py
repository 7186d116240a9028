"""One console session on a stream. It never waits for input or for a slow reader."""

from rtu.hal import READ, Stream
from rtu.journal import DEPTH
from rtu.loop import Task
from rtu.station import Station
from rtu.ticks import COUNTER_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Protocol

    class Feed(Protocol):
        """A command that goes on printing until the next line is typed."""

        def next_line(self) -> "str | None": ...

        def close(self) -> None: ...


_MAX_INPUT = 8004  # enough to be refused as too long, whatever its encoding
_BYTES_PER_TURN = 32
_LINES_PER_TURN = 4
_RETRY_MS = 20


class Terminal(Task):
    def __init__(self, station: Station, open_stream: "Callable[[], Stream]") -> None:
        super().__init__(station.loop)
        self.station = station
        self.feed: Feed | None = None
        self._open_stream = open_stream
        self._stream: Stream | None = None
        self._reading = True
        self._after_return = False
        self._events = 0
        self._byte = bytearray(1)
        self._typed = bytearray()
        self._output = bytearray()
        self._sent = 0
        # A reply yields None while it waits for something, and wakes the terminal.
        self._reply: Iterator[str | None] | None = None
        self._noted = self.loop.journal.written
        self._on_note = self.wake

    def start(self) -> None:
        self._stream = self._open_stream()
        self.loop.journal.readers.append(self._on_note)
        self.wake()

    def stop(self) -> None:
        if self._stream is not None:
            self._end_feed()
            self.loop.journal.readers.remove(self._on_note)
            self.loop.close(self._stream)
            self._stream = None
            self.sleep()

    def run(self) -> None:
        stream = self._stream
        if stream is None:
            return
        if self.loop.driving and self.loop.port.drives_lines:
            # Formatting is slow and makes garbage; releasing the line comes first.
            self._watch(stream, 0)
            self.wake_ms(2)
            return
        for _ in range(_LINES_PER_TURN):
            if not self._flush(stream):
                self._watch(stream, 0)  # output may be another file than the one polled
                self.wake_ms(_RETRY_MS)
                return
            if not self._produce(stream):
                self._watch(stream, READ if self._reading and not self._reply else 0)
                return
        self.wake()

    def _watch(self, stream: Stream, events: int) -> None:
        if events != self._events:
            self._events = events
            self.loop.watch(stream, self, events)

    def _flush(self, stream: Stream) -> bool:
        while self._sent < len(self._output):
            left = len(self._output) - self._sent
            count = stream.write(self._output, self._sent, left)
            if not count:
                return False
            self._sent += left if count < 0 else count
        return True

    def _print(self, text: str) -> None:
        self._output = bytearray((text + "\n").encode())
        self._sent = 0
        self.loop.untidy = True

    def _produce(self, stream: Stream) -> bool:
        """Do one piece of work, if there is any."""
        if self._reply is not None:
            try:
                text = next(self._reply)
            except StopIteration:
                self._reply = None
                return True
        elif self._take_input(stream):
            return True
        else:
            text = self._next_note() or (self.feed.next_line() if self.feed else None)
        if text is not None:
            self._print(text)
        return text is not None

    def _next_note(self) -> "str | None":
        journal = self.loop.journal
        behind = (journal.written - self._noted) & COUNTER_MASK
        if not behind:
            return None
        step = max(behind - DEPTH, 1)
        text = (
            f"({step} messages dropped)"
            if behind > DEPTH
            else journal.entry(self._noted)
        )
        self._noted = (self._noted + step) & COUNTER_MASK
        return text

    def _take_input(self, stream: Stream) -> bool:
        # Byte by byte, so that lines after a `restart` stay in the stream.
        for _ in range(_BYTES_PER_TURN):
            count = stream.read(self._byte, 0, 1) if self._reading else 0
            if not count:
                return False
            self.loop.untidy = True
            self._reading = count > 0
            if self._key(self._byte[0]) if count > 0 else self._typed:
                self._enter()
                break
        return True

    def _key(self, byte: int) -> bool:
        """Whether it ends the line. Terminals send CR, LF or both for Enter."""
        after_return, self._after_return = self._after_return, byte == 13
        if byte == 13 or byte == 10:
            return byte == 13 or not after_return
        typed = self._typed
        if len(typed) >= _MAX_INPUT:
            pass  # part of it is lost, so it has to stay too long
        elif byte == 8 or byte == 127:
            end = len(typed) - 1
            while end > 0 and typed[end] & 0xC0 == 0x80:
                end -= 1
            self._typed = typed[: max(end, 0)]
        else:
            typed.append(byte)
        return False

    def _enter(self) -> None:
        from rtu.console.commands import execute

        self._end_feed()
        self._reply = execute(self, bytes(self._typed))
        self._typed = bytearray()

    def _end_feed(self) -> None:
        if self.feed is not None:
            self.feed.close()
            self.feed = None
