"""The `clock` command."""

from rtu.runtime.clock import date_of, day_of
from rtu.site.line import Line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.console.commands import Commands, Reply
    from rtu.console.dialogue import Dialogue

_DATE = "a date from 1970 on, such as 2026-01-31"
_TIME = "a time in UTC, such as 12:00:00"


def _three(line: Line, separator: str, what: str) -> "list[int]":
    parts = line.word(what).split(separator)
    if len(parts) != 3 or not all(
        0 < len(part) <= 4 and not part.strip("0123456789") for part in parts
    ):
        raise line.error("expected " + what)
    return [int(part, 10) for part in parts]


def _moment(line: Line) -> "tuple[int, int]":
    year, month, day = _three(line, "-", _DATE)
    days = day_of(year, month, day)
    if year < 1970 or day > 31 or date_of(days) != year * 10_000 + month * 100 + day:
        raise line.error("expected " + _DATE)
    hour, minute, second = _three(line, ":", _TIME)
    if hour > 23 or minute > 59 or second > 59:
        raise line.error("expected " + _TIME)
    return days, ((hour * 60 + minute) * 60 + second) * 1000


def do_clock(dialogue: "Dialogue", line: Line) -> "Reply":
    moment = _moment(line) if line.has_word() and line.keyword(("set",)) else None
    line.finish()
    clock = dialogue.station.clock()
    if moment:
        clock.set(*moment)
    else:
        clock.read()
    if clock.is_set:
        date = str(date_of(clock.day))
        seconds = clock.ms // 1000
        time = "%02d:%02d:%02d" % (seconds // 3600, seconds // 60 % 60, seconds % 60)
        yield f"{date[:4]}-{date[4:6]}-{date[6:]} {time} UTC"
    else:
        yield "the clock is not set; use `clock set 2026-01-31 12:00:00`, in UTC"


COMMANDS: "Commands" = {"clock": do_clock}
