"""The time of day in UTC, in numbers small enough that a board never allocates for them."""

import sys

from rtu.hal import Port
from rtu.runtime.loop import Loop, Task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

DAY_MS = 86_400_000
_LAST_DAY = 2_932_896  # 9999-12-31
_JUMP_MS = 500
_ASKING_ALLOCATES = sys.implementation.name == "micropython"
_MARCH_0 = 719_468  # days from 0000-03-01 to 1970; a year from March ends in leap day

# How far ahead we are of machine clocks that we may not set. It outlasts a restart.
_offsets: "dict[Port, int]" = {}


def _days_before(year: int) -> int:
    return 365 * year + year // 4 - year // 100 + year // 400


def day_of(year: int, month: int, day: int) -> int:
    """Days since 1970. The date is not checked."""
    if month < 3:
        year -= 1
    return _days_before(year) + (153 * ((month + 9) % 12) + 2) // 5 + day - 1 - _MARCH_0


def date_of(day: int) -> int:
    """The date as the number YYYYMMDD, because a tuple would allocate."""
    day += _MARCH_0
    year = day // 365
    while _days_before(year) > day:
        year -= 1
    day -= _days_before(year)
    month = (5 * day + 2) // 153
    day -= (153 * month + 2) // 5
    return (year + month // 10) * 10_000 + ((month + 2) % 12 + 1) * 100 + day + 1


class WallClock(Task):
    """Call `read`, then use `day` and `ms`. Until `is_set`, they count from 1970."""

    def __init__(self, loop: Loop) -> None:
        super().__init__(loop)
        self.day = 0  # since 1970
        self.ms = 0  # of that day
        self.is_set = False
        self.listeners: list[Callable[[], None]] = []  # told after a set or a jump
        self._seconds = loop.seconds
        self._ticks = loop.ms
        # A clock that the port has no way to set is an operating system's, which may
        # step it. A board's is asked only once, as asking allocates.
        self._follows = type(loop.port).set_wall_ms is Port.set_wall_ms
        self._consult()
        if self._follows:
            self.wake()

    def run(self) -> None:
        self.wake_ms(60_000 if _ASKING_ALLOCATES else 1000)
        self._consult()

    def read(self) -> None:
        if self._follows and not _ASKING_ALLOCATES:
            self._consult()
        else:
            self._advance()

    def set(self, day: int, ms: int) -> None:
        if not (0 <= day <= _LAST_DAY and 0 <= ms < DAY_MS):
            raise ValueError("expected a time in the years 1970 to 9999")
        port = self.loop.port
        now = day * DAY_MS + ms
        machine = None if port.set_wall_ms(now) else port.wall_ms()
        if machine is None:
            _offsets.pop(port, None)
        else:
            _offsets[port] = now - machine
        self.loop.needs_collection = True
        self._take(now, True)

    def _advance(self) -> None:
        loop = self.loop
        seconds = loop.seconds - self._seconds
        # The loop's milliseconds wrap, but their low bits still tell by how much,
        # less than a second either way, its whole seconds are off.
        rest = ((loop.ms - self._ticks) & 2047) - (seconds & 2047) * 1000
        ms = self.ms + seconds % 86_400 * 1000 + ((rest + 1024) & 2047) - 1024
        self.day += seconds // 86_400 + ms // DAY_MS
        self.ms = ms % DAY_MS
        self._seconds = loop.seconds
        self._ticks = loop.ms

    def _consult(self) -> None:
        port = self.loop.port
        now = port.wall_ms()
        if _ASKING_ALLOCATES:
            self.loop.needs_collection = True
        if now is None:
            self._advance()
        else:
            self._take(now + _offsets.get(port, 0), not self.is_set)

    def _take(self, now: int, is_news: bool) -> None:
        self.loop.tick()
        self._advance()
        step = now - self.day * DAY_MS - self.ms
        self.day = now // DAY_MS  # divmod would leave them as long integers
        self.ms = now % DAY_MS
        self.is_set = True
        if is_news or abs(step) > _JUMP_MS:
            for listener in self.listeners:
                listener()
