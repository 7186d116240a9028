"""The `watch` and `resend` commands."""

from rtu.console.values import describe, select
from rtu.features.changes.queue import (
    AGE,
    DAY,
    DAY_MS,
    POINT,
    QUALITY,
    SECOND,
    Queue,
    Reader,
)
from rtu.points.quality import INVALID, QUALITY_NAMES
from rtu.points.scaling import to_text
from rtu.points.store import OUTCOME_NAMES
from rtu.site.line import Line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.console.commands import Commands, Reply
    from rtu.console.dialogue import Dialogue


class Watch(Reader):
    """Prints each change as it was when it happened."""

    _held: "str | None" = None

    def next_line(self) -> "str | None":
        text, self._held = self._held, None
        if text is not None or not self.advance():
            return text
        if not self.missed:
            return self._describe()
        self._held = self._describe()
        return f"({self.missed} changes dropped; a full refresh follows)"

    def _describe(self) -> str:
        points = self.queue.points
        point, quality, age = self.field(POINT), self.field(QUALITY), self.field(AGE)
        spec, raw = points.spec(point), self.raw()
        shown = "- " + QUALITY_NAMES[quality]
        if age >= 0 and (quality != INVALID or any(raw) or not points.source(point)):
            age += points.loop.seconds - self.field(SECOND)
            value = (to_text(spec, raw) + " " + spec.units).rstrip()
            shown = f"{value} {QUALITY_NAMES[quality]} age={age}s"
        if point in points.sinks and points.sinks[point].outcome:
            shown += " write=" + OUTCOME_NAMES[points.sinks[point].outcome]
        if self.field(DAY) >= 0:
            second, ms = divmod(self.field(DAY_MS), 1000)
            shown += f" at={second // 3600:02}:{second // 60 % 60:02}"
            shown += f":{second % 60:02}.{ms:03}"
        return points.names.name(point) + " = " + shown


def do_watch(dialogue: "Dialogue", line: Line) -> "Reply":
    station = dialogue.station
    everything = not line.has_word()
    chosen = select(station.points, line)
    dialogue.feed = Watch(station, dialogue.wake, None if everything else set(chosen))
    yield "watching; press Enter to stop"
    for point in chosen:
        yield describe(station.points, point)


def do_resend(dialogue: "Dialogue", line: Line) -> "Reply":
    from rtu.features.changes.refresh import resend

    station = dialogue.station
    device = None
    if line.has_word():
        device = line.lookup(line.word("a device"), "device", station.devices)
    line.finish()
    count = resend(station, device)
    if station.find(Queue):
        yield f"ok; points reported again: {count}"
    else:
        yield "ok; nothing is reading changes"


COMMANDS: "Commands" = {"watch": do_watch, "resend": do_resend}
