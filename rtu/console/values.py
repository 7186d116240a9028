"""The `get` and `set` commands."""

from rtu.config.line import Line
from rtu.points.showing import to_text
from rtu.points.store import OUTCOME_NAMES, QUALITY_NAMES, UNSET, Points

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from rtu.console.commands import Reply
    from rtu.console.dialogue import Dialogue


def select(points: Points, line: Line) -> "Iterable[int]":
    """The points that the rest of the line names; all of them if it names none."""
    if not line.has_word():
        line.finish()
        return range(len(points))
    chosen: list[int] = []
    while line.has_word():
        name = line.word("a point")
        if name.endswith("*"):
            found = points.names.beginning_with(name[:-1])
        else:
            found = [points.names.find(name)]
        if not found or found[0] < 0:
            raise line.error("no such point; `get` alone lists them all")
        chosen.extend(found)
    line.finish()
    return chosen


def describe(points: Points, point: int) -> str:
    spec = points.spec(point)
    quality = points.quality(point)
    words = [points.names.name(point), "="]
    if quality == UNSET or (quality and not points.has_value(point)):
        words += ["-", QUALITY_NAMES[quality]]
    else:
        words += [to_text(spec, points.raw(point)), spec.units, QUALITY_NAMES[quality]]
        words.append(f"age={points.age(point)}s")
    sink = points.sinks.get(point)
    if sink is not None and sink.outcome:
        words.append("write=" + OUTCOME_NAMES[sink.outcome])
    return " ".join([word for word in words if word])


def do_get(dialogue: "Dialogue", line: Line) -> "Reply":
    points = dialogue.station.points
    for point in select(points, line):
        yield describe(points, point)


def do_set(dialogue: "Dialogue", line: Line) -> "Reply":
    from rtu.points.access import write_value

    points = dialogue.station.points
    point = points.names.find(line.word("a point and a value"))
    if point < 0:
        raise line.error("no such point; `get` lists them all")
    text = line.any_word("a value")
    line.finish()

    def write() -> None:
        line.parse(lambda value: write_value(points, point, value), text)

    retained = dialogue.station.features.get("retained")
    if retained is not None and any(member == point for member in retained.members):
        yield from retained.write_through(point, write, dialogue.wake)
    else:
        write()
    yield describe(points, point)
