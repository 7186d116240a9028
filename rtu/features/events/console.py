"""The `eventlog` command."""

from struct import unpack_from

from rtu.features.events.limits import LIMIT_NAMES
from rtu.features.events.log import EventLog
from rtu.features.events.record import (
    ALARM_SET,
    FIRST_LIMIT_BIT,
    OVERFLOW,
    is_alarm,
    key_of,
)
from rtu.site.line import Line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.console.commands import Commands, Reply
    from rtu.console.dialogue import Dialogue


def _pairs(number: float) -> "tuple[str, str, str]":
    digits = f"{int(number):06}"
    return digits[:2], digits[2:4], digits[4:]


def _describe(record: bytes, names: "dict[bytes, str]") -> str:
    bitmap, register, time, date, first, second = unpack_from(">HHffff", record)
    month, day, year = _pairs(date)
    when = f"20{year}-{month}-{day} " + ":".join(_pairs(time))
    when = when if date else "clock-unset"
    if bitmap == OVERFLOW:
        return f"{when} overflow lost={int(second)}"
    text = f"{when} {names.get(key_of(record), '?')} register={register}"
    if not is_alarm(record):
        return f"{text} written old={first:.7g} new={second:.7g}"
    for which, name in enumerate(LIMIT_NAMES):
        if bitmap >> FIRST_LIMIT_BIT + which & 1:
            text += " " + name
    state = "set" if bitmap & ALARM_SET else "reset"
    return f"{text} {state} value={first:.7g} limit={second:.7g}"


def do_eventlog(dialogue: "Dialogue", line: Line) -> "Reply":
    if line.has("size"):  # the site line of the same name
        from rtu.console.lines import add_line

        text = f"eventlog size={line.integer('size', 0, 0, 1 << 29)}"
        line.finish()
        yield from add_line(dialogue, Line(text), text)
        return
    count = line.whole(line.word("a count"), 1, 65_000) if line.has_word() else 20
    line.finish()
    log = dialogue.station.find(EventLog)
    if log is None:
        raise line.error("this site has no event log; expected audit=yes or an alarm")
    name_of = dialogue.station.points.names.name
    names = {log.subjects[point].key: name_of(point) for point in log.subjects}
    ring = log.ring
    for number in range(max(ring.first, ring.next - count), ring.next):
        if number >= ring.first:  # the log moves on while the console prints
            record = log.read(number)
            text = _describe(record, names) if record else "damaged"
            state = " acknowledged" if number < ring.acknowledged else ""
            yield f"{number} {text}{state}"
    log.publish()
    yield from log.status_lines()


COMMANDS: "Commands" = {"eventlog": do_eventlog}
