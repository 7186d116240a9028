"""The one queue of changes. It exists while somebody reads it."""

from rtu.features.changes.rules import Rules
from rtu.modbus.fast import copy
from rtu.points.quality import GOOD, UNSET
from rtu.runtime.arrays import zeros

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Container, Iterable

    from rtu.station import Station

# Why a reading that is the same as the one before still matters.
_SUMMING = 1
_FORCED = 2
# The numbers of an entry. AGE is -1 without a value, and DAY while the clock is not set.
POINT = 0
QUALITY = 1
AGE = 2
SECOND = 3
SECOND_MS = 4
DAY = 5
DAY_MS = 6
_FIELDS = 7


class Queue:
    """A ring that never waits for a reader. One slot beyond it serves for refreshes."""

    key = "changes"

    def __init__(self, station: "Station") -> None:
        self.points = points = station.points
        rules = station.find(Rules) or Rules()
        self.size = rules.size
        self.head = 0  # the slot that is filled next
        self.readers: list[Reader] = []
        self.width = max([2] + [spec.size for spec in points.specs])
        self.values = bytearray(self.width * (self.size + 1))
        self.entries = zeros("i", _FIELDS * (self.size + 1))
        self._features = station.features
        self._clock = station.clock()
        self._deadbands = rules.deadbands
        self._awaited = points.awaited = bytearray(len(points.qualities))
        self._listener = points.on_repeat = self._judge
        for point in self._deadbands.bands if self._deadbands else ():
            self._reported(point)
        points.listen(self._listener)
        station.add(self)

    def leave(self, reader: "Reader") -> None:
        # A new list, as the old one may be in the middle of being woken.
        self.readers = [other for other in self.readers if other is not reader]
        if not self.readers and self._features.get(self.key) is self:
            self.points.listeners.remove(self._listener)
            self.points.awaited = self.points.on_repeat = None
            del self._features[self.key]

    def force(self, point: int) -> None:
        self._awaited[self.points.cells[point]] = _FORCED

    def resend(self, chosen: "Iterable[int]") -> None:
        """Past the ring, so that any number of points fits."""
        for point in chosen:
            self._reported(point)
            for reader in self.readers:
                reader.owe(point)
        for reader in self.readers:
            reader.wake()

    def _reported(self, point: int) -> None:
        self._awaited[self.points.cells[point]] &= _FORCED
        if self._deadbands:
            self._deadbands.reported(point)

    def _judge(self, point: int) -> None:
        cell = self.points.cells[point]
        deadbands = self._deadbands
        if self._awaited[cell] != _FORCED and deadbands and deadbands.holds_back(point):
            self._awaited[cell] = _SUMMING if deadbands.is_summing(point) else 0
            return
        self._awaited[cell] = 0
        self._reported(point)
        self._clock.read()  # first, because a jump of the clock may change a point
        slot = self.head
        for reader in self.readers:
            reader.make_room(self.entries[_FIELDS * slot + POINT])
        self.head = (slot + 1) % self.size
        self._record(slot, point)
        for reader in self.readers:
            if reader.wants(point):
                reader.wake()

    def record_now(self, point: int) -> int:
        self._clock.read()
        self._record(self.size, point)
        return self.size

    def _record(self, slot: int, point: int) -> None:
        points, clock, entries = self.points, self._clock, self.entries
        quality = points.quality(point)
        source = points.source(point)
        has_value = quality == GOOD or (source.was_read if source else quality != UNSET)
        at = _FIELDS * slot
        entries[at + POINT] = point
        entries[at + QUALITY] = quality
        entries[at + AGE] = points.age(point) if has_value else -1
        entries[at + SECOND] = points.loop.seconds
        entries[at + SECOND_MS] = points.loop._spare_ms
        entries[at + DAY] = clock.day if clock.is_set else -1
        entries[at + DAY_MS] = clock.ms
        start = 2 * points.cells[point]
        size = points.spec(point).size
        copy(self.values, self.width * slot, points.values, start, size)


class Reader:
    """A position in the queue. After `advance`, use `field` and `raw` at once."""

    def __init__(
        self,
        station: "Station",
        wake: "Callable[[], None]",
        chosen: "Container[int] | None" = None,
    ) -> None:
        self.queue = station.find(Queue) or Queue(station)
        self.wake = wake
        self.missed = 0  # changes that were lost just before this entry
        self.is_refresh = False
        self._chosen = chosen
        self._slot = 0
        self._unread = 0
        self._lost = 0
        self._owed = bytearray(len(station.points))  # points that await a refresh
        self._owed_count = 0
        self._turn = 0
        self.queue.readers = self.queue.readers + [self]

    def close(self) -> None:
        self._unread = self._owed_count = self._lost = 0
        self.queue.leave(self)

    def wants(self, point: int) -> bool:
        return self._chosen is None or point in self._chosen

    def make_room(self, oldest_point: int) -> None:
        if self._unread < self.queue.size:
            self._unread += 1
        elif self.wants(oldest_point) and self._lost < 0x3FFF_0000:
            self._lost += 1

    def owe(self, point: int) -> None:
        if self.wants(point) and not self._owed[point]:
            if not self._owed_count:
                self._turn = 0
            self._owed[point] = 1
            self._owed_count += 1

    def advance(self) -> bool:
        """Queued changes come before a refresh, so no old value follows a newer one."""
        self.missed, self._lost = self._lost, 0
        if self.missed:
            # Overtaken again: let the refresh move on, or a slow reader never gets it.
            while self._owed_count and self._take_queued():
                self.missed += 1
            for point in range(len(self._owed)):
                self.owe(point)
        self.is_refresh = not self._take_queued()
        if not self.is_refresh:
            return True
        if not self._owed_count:
            return False
        while not self._owed[self._turn]:
            self._turn = (self._turn + 1) % len(self._owed)
        point = self._turn
        self._turn = (point + 1) % len(self._owed)
        self._owed[point] = 0
        self._owed_count -= 1
        self._slot = self.queue.record_now(point)
        return True

    def _take_queued(self) -> bool:
        while self._unread:
            self._slot = (self.queue.head - self._unread) % self.queue.size
            self._unread -= 1
            if self.wants(self.field(POINT)):
                return True
        return False

    def field(self, which: int) -> int:
        return self.queue.entries[_FIELDS * self._slot + which]

    def raw(self) -> bytes:
        queue = self.queue
        start = queue.width * self._slot
        size = queue.points.spec(self.field(POINT)).size
        return bytes(queue.values[start : start + size])
