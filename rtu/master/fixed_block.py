"""A poll that keeps its extent. Its interval may last weeks, or it is read at the start."""

from rtu.master.block import Block
from rtu.points.quality import GOOD, STALE
from rtu.runtime.loop import Task
from rtu.runtime.ticks import after, until

_LAP_MS = 432_000_000  # 5 days; deadlines compare for 6.2
_TIMEOUTS_BETWEEN_TRIES = 10


class FixedBlock(Block):
    # Whether, for lack of an interval, it is read each time communication starts.
    reads_at_start = False
    is_owed = False
    _timer: "_LongTimer | None" = None

    def begin(self) -> None:
        if self.interval_ms > _LAP_MS:
            self._own_timer().measure()
        if self.interval_ms < 0 and self.device.interrogates_all:
            self.reads_at_start = True
            self._owe()
        if self.interval_ms >= 0 or self.reads_at_start:
            self.schedule(0)

    def _own_timer(self) -> "_LongTimer":
        if self._timer is None:
            self._timer = _LongTimer(self)
        return self._timer

    def _owe(self) -> None:
        if self.reads_at_start and self.interval_ms < 0:
            self.is_owed = True
            self._own_timer().rest()

    def _settle(self) -> None:
        if self.is_owed:
            self.is_owed = False

    def answered(self, frame: bytearray, size: int) -> None:
        self._settle()
        Block.answered(self, frame, size)

    def refused(self, code: int) -> None:
        self._settle()
        Block.refused(self, code)

    def missed(self, reason: int) -> None:
        Block.missed(self, reason)
        self._owe()

    def cut_off(self) -> None:
        Block.cut_off(self)
        self._owe()

    def check_age(self) -> None:
        if self.interval_ms <= _LAP_MS or self.device.stale_ms:
            Block.check_age(self)
        elif self.quality == GOOD and self.age() >= self._own_timer().stale_seconds():
            self.mark(STALE)

    def _come_round(self, rest_ms: int) -> None:
        if self.interval_ms > _LAP_MS:
            self._own_timer().start_interval()
        else:
            Block._come_round(self, rest_ms)

    def _can_split(self) -> bool:
        return False


class _LongTimer(Task):
    """Counts a long interval in laps, or comes back to a reading that is owed."""

    def __init__(self, block: FixedBlock) -> None:
        super().__init__(block.points.loop)
        self._block = block
        self._interval_ms = self._seconds = self._laps = self._odd_ms = 0
        self._laps_left = self._deadline_ms = 0

    def measure(self) -> None:
        """Divide once for each interval, as a board allocates to divide 2**30."""
        if self._interval_ms != self._block.interval_ms:
            self._interval_ms = self._block.interval_ms
            self._seconds = self._interval_ms // 1000
            self._laps = self._interval_ms // _LAP_MS
            self._odd_ms = self._interval_ms % _LAP_MS

    def stale_seconds(self) -> int:
        self.measure()
        return 3 * self._seconds

    def start_interval(self) -> None:
        self.measure()
        self._set(self._laps, self._odd_ms)

    def rest(self) -> None:
        self._set(0, _TIMEOUTS_BETWEEN_TRIES * self._block.device.timeout_ms)

    def _set(self, laps: int, delay_ms: int) -> None:
        self._laps_left = laps
        self._deadline_ms = after(self.loop.ms, delay_ms)
        self.wake_ms(delay_ms)

    def run(self) -> None:
        block = self._block
        if self._laps_left and until(self._deadline_ms, self.loop.ms) <= 0:
            self._laps_left -= 1
            self._deadline_ms = after(self._deadline_ms, _LAP_MS)
        left = until(self._deadline_ms, self.loop.ms)
        if left > 0:
            self.wake_ms(left)
            return
        if block.is_owed or block.interval_ms > _LAP_MS:
            self.rest()  # until the poll has taken place
            # While a probe is set, it is the only block that may be polled.
            if block.device.probe is None and block.device.link.job is not block:
                block.hasten(0)
