"""A console that ends: on `exit`, when idle, or when its stream does."""

from rtu.console.terminal import Terminal
from rtu.hal import CLOSED, Stream
from rtu.runtime.ticks import since
from rtu.station import Station

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_CLEAR_LINE = 21  # Ctrl-U, whose only effect on an empty line is to draw the prompt
_PARTING_MS = 2000  # for the last words, if the reader is slow


class Session(Terminal):
    is_remote = True

    def __init__(
        self,
        station: Station,
        stream: Stream,
        idle_ms: int,
        ended: "Callable[[Session], None]",
    ) -> None:
        super().__init__(station, lambda: stream)
        self._ended = ended
        self._limit_ms = idle_ms  # 0 for none
        self._limit_from_ms = self.loop.ms
        self._is_leaving = False

    def start(self) -> None:
        super().start()
        self.is_raw = True
        self._held = _CLEAR_LINE
        self._used_at = self.loop.seconds

    def stop(self) -> None:
        if self._stream is not None:
            super().stop()
            self.retire()

    def leave(self) -> bool:
        self._is_leaving = True
        self._allow(_PARTING_MS)
        self.wake()
        return True

    def run(self) -> None:
        if self._stream is None:
            return
        if self._limit_ms and self._left_ms() <= 0:
            if self._is_leaving:
                self._end()
                return
            self.print("\nclosed: timed out")
            self.leave()
        super().run()
        if self._is_leaving and not self.has_output():
            self._end()

    def _end(self) -> None:
        self.stop()
        self._ended(self)

    def _allow(self, duration_ms: int) -> None:
        self._limit_ms = duration_ms
        self._limit_from_ms = self.loop.ms

    def _left_ms(self) -> int:
        return self._limit_ms - since(self._limit_from_ms, self.loop.ms)

    def _await(self, events: int, delay_ms: int) -> None:
        super()._await(
            events, min(delay_ms, self._left_ms()) if self._limit_ms else delay_ms
        )

    def _read(self, stream: Stream) -> int:
        count = super()._read(stream)
        return self._lose() if count < 0 else count

    def _lose(self) -> int:
        if self._dialogue is not None:
            self._dialogue.drop_input()  # half of `set speed 1500` must not be obeyed
        return CLOSED

    def _advance(self) -> bool:
        if self._is_leaving:
            return False
        if super()._advance():
            return True
        if not (self.is_reading or (self._dialogue and self._dialogue.reply)):
            self.leave()
        return False
