"""One poll: a range of a device's addresses, and the points that it refreshes."""

from array import array

from rtu.master.device import Device
from rtu.master.job import Job
from rtu.master.shape import extract, span
from rtu.modbus.fast import copy, same
from rtu.modbus.pdu import (
    BODY,
    HOLDING_REGISTERS,
    ILLEGAL_ADDRESS,
    TABLE_NAMES,
    data_size,
    put_request,
)
from rtu.points.store import ALL_GOOD, FAILED, GOOD, INVALID, STALE, UNSET, Points
from rtu.ticks import COUNTER_MASK, after, since, until

TYPE_CHECKING = False
if TYPE_CHECKING:
    Member = tuple[int, int, int]  # address, point, shape

NEVER = -1  # in place of an interval
_DATA = BODY + 1
_SHAPE_MASK = 0x7F
_SCREENED = 0x80  # beside a shape: some value of the run can be invalid
_STALE_ALLOWANCE_MS = 30_000
_TIMEOUTS_OF_REST = 10


class Block(Job):
    polls = True

    def __init__(
        self,
        device: Device,
        points: Points,
        table: int,
        interval_ms: int,
        members: "list[Member]",
    ) -> None:
        """`members` are in the order of their addresses."""
        super().__init__(device)
        self.points = points
        self.table = table
        self.interval_ms = interval_ms
        self.quality = UNSET
        self.was_read = False
        self.overruns = 0
        self._read_ms = points.loop.ms
        self._read_second = points.loop.seconds
        self._arrange(members)
        points.set_source([member[1] for member in members], self)
        device.blocks.append(self)
        device.link.agenda.join()

    def __str__(self) -> str:
        return f"{self.device} {TABLE_NAMES[self.table]}:{self.address}"

    def _arrange(self, members: "list[Member]") -> None:
        # A run is points that are neighbours both in the device and in the store:
        # first point, number of points, first address, shape.
        runs: list[int] = []
        self.address = following = end = members[0][0]
        for address, point, shape in members:
            spec = self.points.spec(point)
            joins = (
                len(runs) > 0 and runs[-4] + runs[-3] == point and address == following
            )
            if joins and runs[-1] & _SHAPE_MASK == shape:
                runs[-3] += 1
            else:
                runs.extend((point, 1, address, shape))
            if spec.can_be_invalid():
                runs[-1] |= _SCREENED
            following = address + span(spec, self.table)
            end = max(end, following)
        self.count = end - self.address
        self._runs = array("H", runs)

    def members(self) -> "list[Member]":
        found = []
        for at in range(0, len(self._runs), 4):
            first, count, address, shape = self._runs[at : at + 4]
            for point in range(first, first + count):
                found.append((address, point, shape & _SHAPE_MASK))
                address += span(self.points.spec(point), self.table)
        return found

    def schedule(self, delay_ms: int) -> None:
        self.device.link.schedule(self, delay_ms)

    def hasten(self, delay_ms: int) -> None:
        """Poll within this time."""
        if self.slot < 0 or until(self.due, self.points.loop.ms) > delay_ms:
            self.schedule(delay_ms)

    def age(self) -> int:
        loop = self.points.loop
        seconds = loop.seconds - self._read_second
        return seconds if seconds > 3600 else since(self._read_ms, loop.ms) // 1000

    def check_age(self) -> None:
        if self.quality != GOOD or self.interval_ms < 0:
            return
        limit = self.device.stale_ms // 1000
        if not limit:
            limit = 3 * (self.interval_ms // 1000) + _STALE_ALLOWANCE_MS // 1000
        if self.age() >= limit:
            self.mark(STALE)

    def mark(self, quality: int) -> None:
        if self.quality == quality:
            return
        self.quality = quality
        runs = self._runs
        for at in range(0, len(runs), 4):
            for point in range(runs[at], runs[at] + runs[at + 1]):
                if quality != STALE or self.points.quality(point) != INVALID:
                    self.points.mark(point, quality)

    def request(self, out: bytearray) -> int:
        return put_request(out, self.table + 1, self.address, self.count)

    def reply_size(self) -> int:
        return 2 + data_size(self.table + 1, self.count)

    def answered(self, frame: bytearray, size: int) -> None:
        loop = self.points.loop
        self._read_ms = loop.ms
        self._read_second = loop.seconds
        self.quality = GOOD
        self.was_read = True
        self._come_round(0)
        runs = self._runs
        for at in range(0, len(runs), 4):
            position = runs[at + 2] - self.address
            if not self._take_whole(frame, at, position):
                self._take_each(frame, at, position)

    def _take_whole(self, frame: bytearray, at: int, position: int) -> bool:
        """Move a run in one copy, unless its points have to be looked at."""
        runs = self._runs
        if self.table < HOLDING_REGISTERS or runs[at + 3] & _SHAPE_MASK:
            return False
        points = self.points
        cell = points.cells[runs[at]]
        count = points.cells[runs[at] + runs[at + 1]] - cell
        start = _DATA + 2 * position
        if runs[at + 3] or points.listeners:
            return same(points.values, 2 * cell, frame, start, 2 * count) and same(
                points.qualities, cell, ALL_GOOD, 0, count
            )
        copy(points.values, 2 * cell, frame, start, 2 * count)
        copy(points.qualities, cell, ALL_GOOD, 0, count)
        return True

    def _take_each(self, frame: bytearray, at: int, position: int) -> None:
        runs = self._runs
        points = self.points
        shape = runs[at + 3] & _SHAPE_MASK
        for point in range(runs[at], runs[at] + runs[at + 1]):
            spec = points.spec(point)
            extract(points.scratch, spec, self.table, shape, frame, _DATA, position)
            points.store(point, points.scratch, 0)
            position += span(spec, self.table)

    def refused(self, code: int) -> None:
        if code == ILLEGAL_ADDRESS and self._can_split():
            self._split()
            return
        if self.quality != FAILED:
            self.points.loop.journal.note(self, "poll refused with exception", code)
        self.mark(FAILED)
        self._come_round(0)

    def missed(self, reason: int) -> None:
        self.mark(FAILED)
        self._come_round(_TIMEOUTS_OF_REST * self.device.timeout_ms)

    def again(self) -> None:
        self.schedule(0)

    def _come_round(self, rest_ms: int) -> None:
        if self.interval_ms < 0 or self.slot >= 0:
            return
        left = until(after(self.due, self.interval_ms), self.points.loop.ms)
        if left < 0 and self.interval_ms:
            self.overruns = (self.overruns + 1) & COUNTER_MASK
        self.schedule(max(left, rest_ms))

    def _can_split(self) -> bool:
        """False when every point asks for the very same addresses."""
        runs = self._runs
        for at in range(0, len(runs), 4):
            if (
                runs[at + 1] > 1
                or span(self.points.spec(runs[at]), self.table) < self.count
            ):
                return True
        return False

    def _split(self) -> None:
        """Part the block at its widest gap, or else near its middle."""
        self.points.loop.untidy = True
        members = self.members()
        cut = max(range(1, len(members)), key=lambda at: self._merit(members, at))
        other = Block(
            self.device, self.points, self.table, self.interval_ms, members[cut:]
        )
        other.quality = self.quality
        other.was_read = self.was_read
        other._read_ms = self._read_ms
        other._read_second = self._read_second
        self._arrange(members[:cut])
        self.schedule(0)
        other.schedule(0)

    def _merit(self, members: "list[Member]", cut: int) -> "tuple[int, int]":
        address, point, _ = members[cut - 1]
        gap = members[cut][0] - address - span(self.points.spec(point), self.table)
        return gap, -abs(2 * cut - len(members))
