"""What one program sees of the points, and the writes that wait for its scan's end.

Inputs need no copy: nothing else runs during a scan, and the scan itself changes nothing.
"""

from rtu.features.logic.tracebacks import printable
from rtu.modbus.pdu import ILLEGAL_ADDRESS
from rtu.points.quality import FAILED, GOOD, INVALID, QUALITY_NAMES
from rtu.points.scaling import limits_text, to_raw, to_value

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.console.queue import CommandQueue
    from rtu.features.changes.stream import Changes
    from rtu.master.device import Device
    from rtu.modbus.values import Value
    from rtu.station import Station

_QUIET_S = 10  # between two reports of one kind


class Workspace:
    _changes: "Changes | None" = None
    _errands: "CommandQueue"

    def __init__(self, station: "Station", title: str) -> None:
        self.owned: dict[int, str] = {}  # with their names, to report without garbage
        self.shared: set[int] = set()
        self.interval_ms = 0
        self._station = station
        self._points = station.points
        self._title = title
        self._numbers: dict[str, int] = {}
        self._assigned: dict[int, bytes | None] = {}
        self._writes: list[tuple[int, bytes | None]] = []
        self._switches: dict[tuple[Device, bool], bool] = {}
        self._orders: list[tuple[str, list[str]]] = []
        self._sent: dict[int, bytes] = {}
        self._withheld: set[int] = set()  # good, but for the program's failure
        self._second = 0
        self._time: tuple[int, ...] | None = None
        self._quiet_until: dict[str, int] = {}

    def begin(self, interval_ms: int) -> None:
        self.interval_ms = interval_ms
        self._second = self._points.loop.seconds
        self._time = None

    def _number(self, name: str) -> int:
        if name not in self._numbers:
            point = self._points.names.find(str(name))
            if point < 0:
                raise ValueError(f"{name}: no such point")
            self._numbers[name] = point
        return self._numbers[name]

    def _quality(self, point: int) -> int:
        if point in self._assigned:
            return INVALID if self._assigned[point] is None else GOOD
        # The program must read its own state, or it could never recover.
        return GOOD if point in self._withheld else self._points.quality(point)

    def quality_of(self, name: str) -> str:
        return QUALITY_NAMES[self._quality(self._number(name))]

    def value_of(self, name: str) -> "Value | None":
        point = self._number(name)
        if self._quality(point) != GOOD:
            return None
        raw = self._assigned.get(point) or self._points.raw(point)
        return to_value(self._points.spec(point), raw)

    def age_of(self, name: str) -> int:
        point = self._number(name)
        if self._assigned.get(point):
            return 0
        passed = self._points.loop.seconds - self._second  # reading the time ticks
        return self._points.age(point) - passed

    def time_of_day(self) -> "tuple[int, ...] | None":
        if self._time is None:
            from rtu.runtime.clock import date_of

            clock = self._station.clock()
            clock.read()
            if clock.is_set:
                date, second = date_of(clock.day), clock.ms // 1000
                self._time = (date // 10_000, date // 100 % 100, date % 100)
                self._time += (second // 3600, second // 60 % 60, second % 60)
                self._time += ((clock.day + 3) % 7,)
        return self._time

    def assign(self, name: str, value: "Value | None") -> None:
        point = self._number(name)
        if point not in self.owned and point not in self.shared:
            raise ValueError(f"{name}: not this logic's to write; add it to owns=")
        sink = self._points.sinks.get(point)
        raw = None
        if value is not None:
            spec = self._points.spec(point)
            try:
                raw = to_raw(spec, value)
                if not spec.allows(raw, 0):
                    raise ValueError("expected " + limits_text(spec))
            except ValueError as error:
                raise ValueError(f"{name}: {value!r}: {error}")
        elif sink is not None:
            raise ValueError(f"{name}: an output needs a value, not None")
        if point not in self._assigned or _is_command(sink):
            self._writes.append((point, raw))
        self._assigned[point] = raw

    def switch(self, name: str, is_reading: bool, on: bool) -> None:
        if name not in self._station.devices:
            raise ValueError(f"{name}: no such device")
        self._switches[self._station.devices[name], is_reading] = on

    def unread_changes(self) -> "Changes":
        if self._changes is None:
            from rtu.features.changes.stream import Changes

            self._changes = Changes(self._station)
        return self._changes

    def order(self, text: str) -> "list[str]":
        from rtu.console.queue import command_queue_of

        self._errands = command_queue_of(self._station)
        self._errands.check(text, len(self._orders))
        answer: list[str] = []
        self._orders.append((text, answer))
        return answer

    def _dispatch(self, text: str, answer: "list[str]") -> None:
        def done(lines: "list[str]", error: "str | None") -> None:
            if error is not None:
                self.warn("command failed:", printable(error))
                lines.append("error: " + error)
            answer.extend(lines or ["ok"])

        self._errands.add(text, done)

    def commit(self) -> None:
        points = self._points
        for (device, is_reading), on in self._switches.items():
            (device.set_reading if is_reading else device.set_writing)(on)
        for point, raw in self._writes:
            sink = points.sinks.get(point)
            if not _is_command(sink):
                raw = self._assigned[point]
            if raw is None:
                points.mark(point, INVALID)
            elif sink is None:
                points.store(point, raw, 0)  # the same value again only resets its age
            elif _is_command(sink):
                points.begin_write()
                if sink.refusal():
                    self.warn(
                        "writing is off or the queue is full; dropped a command to",
                        points.names.name(point),
                    )
                else:
                    points.write(point, raw, 0)
            elif hasattr(sink, "pin"):  # a counter moves on from its preset
                if points.raw(point) != raw:
                    points.write(point, raw, 0)
            elif self._sent.get(point) != raw:
                self._sent[point] = raw
                points.write(point, raw, 0)
        while self._withheld:
            point = self._withheld.pop()
            if point not in self._assigned:
                points.mark(point, GOOD)
        for text, answer in self._orders:
            self._dispatch(text, answer)
        self._forget()

    def abandon(self) -> None:
        """Drop the writes. An output keeps its quality, which speaks of its device."""
        self._forget()
        points = self._points
        for point in self.owned:
            if point not in points.sinks and points.quality(point) == GOOD:
                self._withheld.add(point)
                points.mark(point, FAILED)

    def _forget(self) -> None:
        self._assigned.clear()
        self._writes.clear()
        self._switches.clear()
        self._orders.clear()

    def guard(self, point: int, data: "bytes | bytearray", at: int) -> int:
        if point in self.owned:
            self.warn("refused a write to its point", self.owned[point])
            return ILLEGAL_ADDRESS
        self._sent.pop(point, None)  # a shared output is about to hold another's value
        return 0

    def tell(self, text: str) -> None:
        self._points.loop.journal.note(self._title, printable(text))

    def warn(self, kind: str, detail: str) -> bool:
        """False if this kind of thing was reported too recently."""
        loop = self._points.loop
        if loop.seconds < self._quiet_until.get(kind, 0):
            return False
        self._quiet_until[kind] = loop.seconds + _QUIET_S
        loop.journal.note(self._title, kind, detail)
        return True


def _is_command(sink: object) -> bool:
    return hasattr(sink, "pool")  # importing the class would load it for every site
