"""What a terminal does while somebody uses it. A board unloads this in between."""

from rtu.console.commands import execute
from rtu.console.editor import Editor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Protocol

    from rtu.console.terminal import Terminal

    class Feed(Protocol):
        """A command that goes on printing until the next line is typed."""

        def next_line(self) -> "str | None": ...

        def close(self) -> None: ...


_BYTES_PER_TURN = 32


class Dialogue:
    def __init__(self, terminal: "Terminal") -> None:
        self.terminal = terminal
        self.station = terminal.station
        self.feed: Feed | None = None
        # A reply yields None while it waits for something, and wakes the terminal.
        self.reply: Iterator[str | None] | None = None
        self._editor = Editor(terminal.history)
        self._drawn = -1  # characters of prompt and input on the screen

    def wake(self) -> None:
        self.terminal.wake()

    def is_idle(self) -> bool:
        return not (self.reply or self.feed or self._editor.typed)

    def end_feed(self) -> None:
        if self.feed is not None:
            self.feed.close()
            self.feed = None

    def advance(self) -> bool:
        """Do one piece of work, if there is any."""
        if self.reply is not None:
            try:
                text = next(self.reply)
            except StopIteration:
                self.reply = None
                return True
        elif self._take_input():
            return True
        else:
            text = self.terminal.next_note()
            if text is None and self.feed is not None:
                text = self.feed.next_line()
            if text is None:
                return self._draw()
        if text is not None:
            self._erase()
            self.terminal.print(text)
        return text is not None

    def _take_input(self) -> bool:
        terminal = self.terminal
        # Byte by byte, so that lines after a `restart` stay in the stream.
        for _ in range(_BYTES_PER_TURN):
            byte = terminal.next_byte()
            if byte < 0 and (terminal.is_reading or not self._editor.typed):
                return terminal.has_output()
            if byte < 0 or byte == 10:
                self._enter()
                break
            if self._editor.key(byte) and self._drawn >= 0:
                terminal.echo(bytes((byte,)))
                self._drawn += 1
            else:
                self._erase()
        return True

    def _enter(self) -> None:
        self.end_feed()
        self._draw()
        self.terminal.echo(b"\r\n")
        self._drawn = -1
        self.reply = execute(self, self._editor.take(True))

    def _erase(self) -> None:
        if self._drawn >= 0:
            self.terminal.echo(b"\r" + b" " * self._drawn + b"\r")
            self._drawn = -1

    def _draw(self) -> bool:
        if self._drawn >= 0 or self.feed or not self.terminal.is_raw:
            return False
        text, behind = self._editor.shown()
        text = "\rrtu> " + text
        self.terminal.echo(text.encode() + b"\b" * behind)
        self._drawn = len(text)
        return True
