"""The `report` command."""

from rtu.errors import SiteError
from rtu.features.reports.record import VALUES_AT, Record
from rtu.features.reports.registry import Reports
from rtu.features.storage.memory import memory_of
from rtu.modbus.kinds import F32
from rtu.points.scaling import to_text
from rtu.points.spec import Spec
from rtu.site.line import Line, quote

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.console.commands import Commands, Reply
    from rtu.console.dialogue import Dialogue
    from rtu.features.reports.report import Report


def _local_text(record: Record, moment: int) -> str:
    if not moment:
        return "unknown"
    text = "%08d%06d" % record.local(moment)
    return f"{text[:4]}-{text[4:6]}-{text[6:8]} {text[8:10]}:{text[10:12]}:{text[12:]}"


def _record_lines(record: Record, texts: "list[str]") -> "Reply":
    size = abs(record.offset)
    zone = "%s%02d:%02d" % ("-" if record.offset < 0 else "+", size // 60, size % 60)
    span = _local_text(record, record.start) + " to " + _local_text(record, record.end)
    words = [f"record {record.sequence}", span, zone] + record.marks()
    if record.periods > 1:
        words.append(f"periods={record.periods}")
    yield " ".join(words)
    for item, value in enumerate(record.values()):
        at = VALUES_AT + 4 * item
        shown = str(value)
        if isinstance(value, float):
            shown = to_text(Spec(F32, 4), record.data[at : at + 4])
        name = texts[item] if item < len(texts) else f"item {item + 1}"
        mark = " (not whole)" if record.status >> item & 1 else ""
        yield f"  {name} = {shown}{mark}"


def _take(dialogue: "Dialogue", line: Line, report: "Report") -> "Reply":
    if report.periods:
        raise line.error("this report follows the clock; expected 2, 3 or 16")
    archive = report.archive
    yield from memory_of(dialogue.station).await_pause(dialogue.wake)
    if not report.take():
        raise line.error("no record was taken; " + archive.trouble)
    report.save()
    report.wake()
    if archive.waiting:
        raise line.error("the record is taken, and waits in RAM; " + archive.trouble)
    yield f"record {archive.newest()} stored"


def do_report(dialogue: "Dialogue", line: Line) -> "Reply":
    words = ["report"]
    try:
        while True:
            words.append(quote(line.any_word("a word")))
    except SiteError:  # that was the last one
        text = " ".join(words)
    if len(words) > 2 and words[1].isdigit() and not words[2].isdigit():
        from rtu.console.lines import add_line

        return add_line(dialogue, line, text)
    return _operate(dialogue, Line(text))


def _operate(dialogue: "Dialogue", line: Line) -> "Reply":
    reports = dialogue.station.find(Reports)
    if not (reports and reports.by_number):
        raise line.error("this site has no reports; add a `report` line to its file")
    if not line.has_word():
        line.finish()
        yield from reports.status_lines()
        return
    word = line.word("a report number")
    is_take = word.lower() == "take"
    known = {str(number): reports.by_number[number] for number in reports.by_number}
    report = line.lookup(
        line.word("a report number") if is_take else word, "report", known
    )
    archive = report.archive
    if is_take:
        line.finish()
        yield from _take(dialogue, line, report)
        return
    sequence = archive.newest()
    if not sequence:
        raise line.error("this report has no record yet")
    if line.has_word():
        sequence = line.whole(line.word("a record"), archive.oldest(), sequence)
    line.finish()
    record = archive.read(sequence)
    if record is None:
        raise line.error(f"record {sequence} is damaged")
    yield from _record_lines(record, archive.layouts.get(record.layout, (0, []))[1])


COMMANDS: "Commands" = {"report": do_report}
