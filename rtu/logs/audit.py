"""Logs each write to an audited point, before it takes effect."""

from rtu.logs.event_record import CHANGE, NEW_AT, Subject, bitmap_of, key_of
from rtu.logs.events import EventLog
from rtu.logs.requests import Requests, Unrecorded, exception_for
from rtu.modbus.fast import same
from rtu.points.store import Points

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.storage.retained import Retained


class Audit:
    def __init__(self, points: Points, log: EventLog, requests: Requests) -> None:
        self.members: dict[int, bytes] = {}  # with the value that was last logged
        self.log = log
        self._points = points
        self._requests = requests
        self._batch = -1
        self._stored: list[int] = []  # points whose event is ahead of their write
        self._retained: Retained | None = None

    def start(self) -> None:
        if self._retained is None:
            self._begin()

    def stop(self) -> None:
        pass

    def back(self, retained: "Retained") -> None:
        """Let events stand in for the retained values that are not yet saved."""
        if any(point in self.members for point in retained.members):
            self._retained = retained
            retained.audit = self
            self.log.before_append = retained.keep_up

    def resume(self, number: int) -> None:
        """Do again the writes to retained points from this event on, then begin."""
        log = self.log
        latest = {}
        if number >= 0:
            for at in range(max(number, log.ring.first), log.ring.next):
                record = log.read(at)
                if record and bitmap_of(record) == CHANGE:
                    latest[key_of(record)] = record[NEW_AT:]
        for point in self._retained.members if self._retained else ():
            if point in self.members:
                subject = log.subjects[point]
                value = latest.get(subject.key)
                if value and subject.spec.allows(value, 0):
                    self._points.write(point, value, 0)
        self._begin()

    def _begin(self) -> None:
        points = self._points
        for point in self.members:
            self.members[point] = points.raw(point)
        points.audit = self
        points.guards.append(self._check)
        points.listeners.append(self._notice)

    def announce(self, point: int, value: bytes) -> None:
        """For a write that has passed its checks. Raises Unrecorded."""
        if not self._requests.is_open:  # else `_check` has noted it
            self._store([(point, value)])

    def _store(self, writes: "list[tuple[int, bytes]]") -> None:
        """Store the events of writes that are about to be made, or raise Unrecorded."""
        before: dict[int, bytes] = {}
        records = []
        for point, new in writes:
            if point in self.members:
                old = before.get(point) or self._old(point)
                records.append(self._event(self.log.subjects[point], old, new))
                before[point] = new
        if not records:
            return
        try:
            self.log.store(records)
        except OSError as error:
            refusal = Unrecorded(f"its event cannot be stored: {error.args[-1]}")
            refusal.code = exception_for(error)
            raise refusal
        self._stored += [point for point, _ in writes if point in self.members]

    def writing(self, point: int, data: "bytes | bytearray", at: int) -> None:
        """A request's first write, audited or not, stores the events of them all."""
        checked = self._requests.checked
        if checked:
            writes = checked[:]
            checked.clear()
            self._store(writes)
        if point in self.members:
            new = bytes(data[at : at + len(self.members[point])])
            if point not in self._stored:
                if self._requests.is_open:
                    self._store([(point, new)])
                else:  # logic, which cannot be refused any more
                    subject = self.log.subjects[point]
                    self.log.post(self._event(subject, self._old(point), new))
            if point in self._stored:
                self._stored.remove(point)
            self.members[point] = new

    def _check(self, point: int, data: "bytes | bytearray", at: int) -> int:
        requests = self._requests
        if requests.is_open:
            if self._batch != self._points.batch:
                self._batch = self._points.batch
                while requests.checked:
                    requests.checked.pop()
            if point in self.members:
                value = bytes(data[at : at + len(self.members[point])])
                requests.checked.append((point, value))
                self.log.loop.untidy = True
        return 0

    def _notice(self, point: int) -> None:
        """Logic stores the RTU's own points directly."""
        points = self._points
        old = self.members.get(point)
        if old is None or point in points.sinks:
            return
        if not same(old, 0, points.values, 2 * points.cells[point], len(old)):
            new = self.members[point] = points.raw(point)
            self.log.post(self._event(self.log.subjects[point], old, new))

    def _old(self, point: int) -> bytes:
        return self._points.raw(point) if self._points.has_value(point) else b""

    def _event(self, subject: Subject, old: bytes, new: bytes) -> bytes:
        log = self.log
        values = log.scaled(subject, old) if old else bytes(4)
        return log.record(CHANGE, subject, values + log.scaled(subject, new), old, new)
