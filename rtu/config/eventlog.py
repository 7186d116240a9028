"""The `eventlog` and `alarm` lines, `audit=`, and a server's `event-log=`."""

from rtu.config import fields
from rtu.config.builder import Builder, Part
from rtu.config.line import Line
from rtu.config.maps import ENTRY
from rtu.logs.event_record import LIMIT_NAMES, Subject, single
from rtu.logs.events import EventLog
from rtu.logs.requests import Requests
from rtu.modbus.kinds import F32, TEXT
from rtu.modbus.numerals import parse_ratio
from rtu.points.exact import Constant, Number
from rtu.points.limbs import bit_count

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.logs.alarms import Alarms, Limit
    from rtu.logs.audit import Audit
    from rtu.slave.flow import FlowSlave

    Ratio = tuple[int, int]

_COUNTS = ("eventlog.events", "eventlog.alarms")


def _number(ratio: "Ratio") -> Number:
    number = Number(0)
    number.add(Constant(*ratio))
    return number


def _edge(subject: Subject, ratio: "Ratio") -> Constant:
    """A float that reads as 0.1 is at a limit of 0.1, and not just beyond it."""
    spec = subject.spec
    edge = Constant(*ratio)
    if spec.kind >= F32:
        number, raw = _number(ratio), bytearray(8)
        subject.linear.undo(number)
        if number.store(spec.kind, raw, 0):
            number = Number(0)
            subject.load(number, raw, 0)
            edge.top, edge.bottom = number.top, number.bottom
            edge.sign, edge.exponent = number.sign, number.exponent
    return edge


class EventLogLines(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._log = EventLog(self.station)
        self._requests = Requests()
        self._audit: Audit | None = None
        self._alarms: Alarms | None = None
        self._servers: list[str] = []
        self._first_line = 0

    def eventlog(self, line: Line) -> None:
        self.builder.claim(line, "eventlog")
        self._use(line)
        ring = self._log.ring
        ring.capacity = line.integer("size", ring.capacity, 10, 65_000)

    def add_audit(self, line: Line, point: int) -> None:
        if not line.flag("audit"):
            return
        from rtu.logs.audit import Audit

        if line.has("from") and not line.has("to"):
            raise line.error("nothing writes an input; expected an own point or output")
        self._subject(line, point)
        if self._audit is None:
            self._audit = Audit(self.station.points, self._log, self._requests)
        self._audit.members[point] = b""

    def alarm(self, line: Line) -> None:
        from rtu.logs.alarms import RATE, Alarm, Alarms

        points = self.station.points
        point = points.names.find(line.word("the name of a point"))
        if point < 0:
            raise line.error("no such point; expected one defined above this line")
        alarms = self._alarms = self._alarms or Alarms(points, self._log)
        if point in alarms.members:
            raise line.error("this point has an alarm line; expected all limits on it")
        subject = self._subject(line, point)
        limits = self._limits(line, subject)
        alarm = alarms.members[point] = Alarm(subject, limits)
        if limits[RATE]:
            fields.set_durations(line, alarm, ("per", "per_ms", 100))
        bits = subject.linear.bits_needed(subject.spec.kind, F32)
        bits = bits * (2 if subject.spec.size == 8 else 1) + 128
        for limit in limits:
            for edge in (limit.sets, limit.resets) if limit else ():
                room = bits + bit_count(edge.top) + bit_count(edge.bottom)
                self._log.number.reserve(room)
                alarms.earlier.reserve(room)

    def serve(self, line: Line, name: str, slave: "FlowSlave") -> None:
        from rtu.logs.serving import LogService

        self._use(line)
        self._servers.append(name)
        service = LogService(self._log, self._requests)
        service.acknowledges_on = line.choice("acknowledge", ("off", "on"), 1) == 1
        service.shows_limit = line.flag("alarm-limit")
        service.advances = line.choice("event-reads", ("repeat", "advance")) == 1
        address = line.integer("event-log", 32, 0, 0xFFFF)
        slave.add_special(address, address, service.read)
        slave.add_special_coil(address, service.write)
        if (line.text("event-counts") or "none").lower() != "none":
            self._serve_counts(line, name, line.integer("event-counts", 0, 0, 0xFFFE))

    def finish(self) -> None:
        station = self.station
        number = self._first_line
        if not number:
            return
        self._find_registers()
        station.features["eventlog"] = self._log
        # Before the retained points, which need the events since their last save.
        station.enlist(self._log, number, "eventlog", True)
        if self._audit:
            if "retained" in station.features:
                self._audit.back(station.features["retained"])
            station.enlist(self._audit, number, "audit=yes")
        if self._alarms:
            station.enlist(self._alarms, number, "alarm")
        if station.servers:
            for name, slave, _ in self.builder.part("servers").slaves:
                if self._audit or name in self._servers:
                    self._requests.slaves.append(slave)
            station.enlist(self._requests, number, "eventlog")

    def _use(self, line: Line) -> None:
        self._first_line = self._first_line or line.number

    def _subject(self, line: Line, point: int) -> Subject:
        points = self.station.points
        if points.spec(point).kind == TEXT:
            raise line.error("an event holds numbers; expected a point that is no text")
        self._use(line)
        subjects = self._log.subjects
        if point not in subjects:
            subjects[point] = Subject(points, point)
        return subjects[point]

    def _limits(self, line: Line, subject: Subject) -> "list[Limit | None]":
        from rtu.logs.alarms import HI, RATE, Limit

        gap = line.parse(parse_ratio, line.text("hysteresis") or "0")
        if gap[0] < 0:
            raise line.error("expected a hysteresis of 0 or more")
        limits: list[Limit | None] = []
        below = None
        for which, key in enumerate(LIMIT_NAMES):
            text = line.text(key)
            if text is None:
                limits.append(None)
                continue
            top, bottom = sets = line.parse(parse_ratio, text)
            back = gap[0] * bottom * (-1 if which >= HI else 1)
            resets = (top * gap[1] + back, bottom * gap[1])
            if which == RATE:
                if top <= 0:
                    raise line.error("expected a rate above 0")
                edges = Constant(*sets), Constant(max(0, resets[0]), resets[1])
            elif below and top * below[1] <= below[0] * bottom:
                raise line.error("expected limits that rise: lolo, lo, hi, hihi")
            else:
                edges = _edge(subject, sets), _edge(subject, resets)
            below = sets
            limits.append(Limit(edges[0], edges[1], single(_number(sets))))
        if below is None:
            raise line.error("expected lolo=, lo=, hi=, hihi= or rate=", line.command)
        return limits

    def _serve_counts(self, line: Line, server: str, address: int) -> None:
        counts = self._log.count_points
        for step, name in enumerate(_COUNTS):
            if len(counts) == step:
                counts.append(len(self.station.points))
                self.builder.declare(f"point {name} f32 read-only=yes", line.number)
            self.builder.declare(
                f"map hr:{address + step} {name} register=float addresses=1"
                f" server={server}",
                line.number,
            )

    def _find_registers(self) -> None:
        """A point's first address, on a server with the log if it has one there."""
        maps = self.builder.part("maps")
        found: dict[int, int] = {}
        for table in (2, 3, 0, 1):
            row = maps.entries[table]
            for at in range(0, len(row), ENTRY):
                point, look = row[at + 1], maps.looks[row[at + 2]]
                if point in self._log.subjects and not look.aspect:
                    rank = 2 if look.server in self._servers else int(not look.server)
                    if rank > found.get(point, -1):
                        found[point] = rank
                        self._log.subjects[point].register = row[at]


PART = EventLogLines
