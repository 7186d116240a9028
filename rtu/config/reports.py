"""The `report` command, and a server's options for serving reports."""

from rtu.config import fields
from rtu.config.builder import Builder, Part
from rtu.config.line import Line, one_of
from rtu.logs.periods import DAY_MINUTES, Periods
from rtu.logs.report import Report, Reports
from rtu.logs.report_record import FORMAT_NAMES, MAX_ITEMS, METHOD_NAMES
from rtu.logs.tally import COUNTER_TOTAL, Tally
from rtu.modbus.kinds import BOOL, DOUBLE, F32, TEXT
from rtu.modbus.numerals import parse_ratio
from rtu.points.spec import Spec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.slave.flow import FlowSlave

_ON_DEMAND = (2, 3, 16)
_PERIOD_HOURS = (1, 2, 3, 4, 6, 8, 12, 24)
_OFFSET = 0  # among the shared times; 1 to 3 are the base times


def _minutes(line: Line, text: str, advice: str) -> int:
    hours, _, minutes = text.partition(":")
    is_digits = len(minutes) == 2 and not (hours + minutes).strip("0123456789")
    if not (is_digits and hours and int(hours, 10) < 24 and int(minutes, 10) < 60):
        raise line.error(advice)
    return 60 * int(hours, 10) + int(minutes, 10)


class ReportLines(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self.reports = self.station.features.setdefault("reports", Reports())
        self._lengths: dict[int, int] = {}
        self._shared: dict[int, tuple[int, int]] = {}  # minutes, and the line
        self._lines: dict[int, int] = {}

    def report(self, line: Line) -> None:
        number = line.whole(line.word("a report number from 1 to 16"), 1, 16)
        self.builder.claim(line, f"report {number}")
        tallies = [self._item(line)]
        while line.has_word():
            tallies.append(self._item(line))
            if len(tallies) > MAX_ITEMS:
                raise line.error(f"a report may have {MAX_ITEMS} items")
        length = 0 if number in _ON_DEMAND else self._length(line, number)
        self._read_offset(line)
        keep = line.integer(
            "keep", 35 * DAY_MINUTES // length if length else 100, 1, 30000
        )
        report = Report(self.station, number, tallies, keep)
        fields.set_durations(line, report, ("save-every", "save_ms", 1000))
        trigger = None if length else line.text("trigger")
        if trigger is not None:
            report.trigger = self._point(line, trigger)
            if self.station.points.spec(report.trigger).kind != BOOL:
                raise line.error("expected a bool point")
        report.newest_point = self._pointer(line, "newest")
        report.index_point = self._pointer(line, "index")
        self.reports.by_number[number] = report
        self._lengths[number] = length
        self._lines[number] = line.number

    def _point(self, line: Line, name: str) -> int:
        point = self.station.points.names.find(name)
        if point < 0:
            raise line.error("no such point; expected one defined above this line")
        return point

    def _item(self, line: Line) -> Tally:
        words = line.word("an item such as flow:average").split(":")
        name = words.pop(0)
        point = self._point(line, name)
        spec = self.station.points.spec(point)
        if spec.kind == TEXT:
            raise line.error("expected a point that holds a number")
        codes = []
        for names in (METHOD_NAMES, FORMAT_NAMES):
            is_given = words and words[0].lower() in names
            codes.append(names.index(words.pop(0).lower()) if is_given else 0)
        method, form = codes
        modulus = 1 << 8 * spec.size if DOUBLE < spec.kind < F32 else 0
        if method == COUNTER_TOTAL and words and words[0][:1].isdigit():
            modulus = self._roll_over(line, spec, words.pop(0))
        if words:
            choices = one_of(METHOD_NAMES + FORMAT_NAMES)
            raise line.error("an item is POINT:METHOD:FORMAT; " + choices)
        tally = Tally(self.station.points, point, method, form, modulus)
        text = f"{name}:{METHOD_NAMES[method]}:{FORMAT_NAMES[form]} {spec.units}"
        tally.text = " ".join(text.split())
        return tally

    def _roll_over(self, line: Line, spec: Spec, text: str) -> int:
        top, bottom = line.parse(parse_ratio, text)
        counts, rest = divmod(top * spec.scale[1], bottom * abs(spec.scale[0]))
        is_too_large = spec.kind < F32 and counts > 1 << 8 * spec.size
        if rest or counts < 4 or is_too_large:
            raise line.error("expected a roll-over value that the counter can reach")
        return counts

    def _length(self, line: Line, number: int) -> int:
        if number == 1:
            return 60
        duration = line.parse(
            fields.parse_duration_us, line.required("every", "PERIOD")
        )
        hours, rest = divmod(duration, 3_600_000_000)
        if rest or hours not in _PERIOD_HOURS:
            raise line.error("expected 1h, 2h, 3h, 4h, 6h, 8h, 12h or 1d")
        text = line.text("base")
        if text is not None:
            base = _minutes(line, text, "expected a time of day such as 06:00")
            self._share(line, number // 4, base)
        return 60 * _PERIOD_HOURS[_PERIOD_HOURS.index(hours)]  # not a long integer

    def _read_offset(self, line: Line) -> None:
        text = line.text("utc-offset")
        if text is not None:
            advice = "expected an offset from -12:00 to +14:00"
            size = _minutes(line, text[1:] if text[:1] in "+-" else text, advice)
            offset = -size if text[:1] == "-" else size
            if not -720 <= offset <= 840:
                raise line.error(advice)
            self._share(line, _OFFSET, offset)

    def _share(self, line: Line, key: int, minutes: int) -> None:
        given, number = self._shared.setdefault(key, (minutes, line.number))
        if given != minutes:
            raise line.error(f"line {number} sets this time too; expected the same")

    def _pointer(self, line: Line, key: str) -> int:
        name = line.text(key)
        if name is None:
            return -1
        point = self._point(line, name)
        points = self.station.points
        spec = points.spec(point)
        is_plain = spec.scale == Spec.scale and spec.offset == Spec.offset
        is_own = points.quality(point) == 0 and point not in points.sinks
        if not (is_own and is_plain and DOUBLE < spec.kind < TEXT):
            raise line.error("expected an own point that holds a number, unscaled")
        self.builder.claim(line, "the report pointer " + name)
        return point

    def serve(self, line: Line, name: str, slave: "FlowSlave") -> None:
        from rtu.logs.report_registers import REPORT_ADDRESSES, ReportRegisters

        is_plain = line.choice("report-layout", ("floboss", "enron")) == 1
        count = REPORT_ADDRESSES * (1 if is_plain else 2)
        first = line.integer("report-log", 701, 0, 0x10000 - count)
        registers = ReportRegisters(self.reports, first, is_plain)
        slave.add_special(first, first + count - 1, registers.read)

    def finish(self) -> None:
        for number in sorted(self._lengths):
            report = self.reports.by_number[number]
            report.offset = self._shared.get(_OFFSET, (0, 0))[0]
            if self._lengths[number]:
                if number > 1:
                    report.base = self._shared.get(number // 4, (0, 0))[0]
                phase = report.base - report.offset
                most_missed = min(24, report.keep // 4)
                report.periods = Periods(self._lengths[number], phase, most_missed)
            self.station.enlist(report, self._lines[number], "report")


PART = ReportLines
