"""The `watch` command."""

from rtu.config.line import Line
from rtu.console.values import describe, select

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.console.commands import Reply
    from rtu.console.dialogue import Dialogue

_DEPTH = 64


class Watch:
    """Prints each change. When the reader falls behind, it says how many it skipped."""

    def __init__(self, dialogue: "Dialogue", chosen: "set[int] | None") -> None:
        self._dialogue = dialogue
        self._points = dialogue.station.points
        self._chosen = chosen
        self._waiting: list[int] = []
        self._dropped = 0
        self._listener = self._changed
        self._points.listeners.append(self._listener)

    def _changed(self, point: int) -> None:
        if (
            self._chosen is None or point in self._chosen
        ) and point not in self._waiting:
            if len(self._waiting) < _DEPTH:
                self._waiting.append(point)
            else:
                self._dropped += 1
            self._dialogue.wake()

    def next_line(self) -> "str | None":
        if self._waiting:
            return describe(self._points, self._waiting.pop(0))
        dropped, self._dropped = self._dropped, 0
        return f"({dropped} changes dropped)" if dropped else None

    def close(self) -> None:
        self._points.listeners.remove(self._listener)


def do_watch(dialogue: "Dialogue", line: Line) -> "Reply":
    points = dialogue.station.points
    everything = not line.has_word()
    chosen = select(points, line)
    dialogue.feed = Watch(dialogue, None if everything else set(chosen))
    yield "watching; press Enter to stop"
    for point in chosen:
        yield describe(points, point)
