"""The queue as programs see it: changes to iterate over, or to be called with."""

from collections import namedtuple

from rtu.changes.queue import DAY, DAY_MS, POINT, QUALITY, SECOND, SECOND_MS, Reader
from rtu.loop import Task
from rtu.points.scaling import to_value
from rtu.points.store import GOOD, QUALITY_NAMES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from rtu.station import Station

Change = namedtuple(
    "Change", ("name", "value", "quality", "utc_ms", "uptime_ms", "refresh", "missed")
)
_CALLS_PER_TURN = 64


class Changes:
    """Iterating ends when nothing waits, and can be taken up again later."""

    def __init__(
        self, station: "Station", wake: "Callable[[], None]" = lambda: None
    ) -> None:
        self._points = station.points
        self._reader = Reader(station, wake)

    def __iter__(self) -> "Changes":
        return self

    def __next__(self) -> Change:
        reader, points = self._reader, self._points
        if not reader.advance():
            raise StopIteration
        points.loop.untidy = True
        point, quality = reader.field(POINT), reader.field(QUALITY)
        day = reader.field(DAY)
        return Change(
            points.names.name(point),
            to_value(points.spec(point), reader.raw()) if quality == GOOD else None,
            QUALITY_NAMES[quality],
            None if day < 0 else day * 86_400_000 + reader.field(DAY_MS),
            reader.field(SECOND) * 1000 + reader.field(SECOND_MS),
            reader.is_refresh,
            reader.missed,
        )

    def close(self) -> None:
        self._reader.close()


class Subscription(Task):
    """Hands on each change as it is queued, so that a large poll cannot overtake it."""

    def __init__(
        self, station: "Station", deliver: "Callable[[Change], object]"
    ) -> None:
        super().__init__(station.loop)
        self._deliver = deliver
        self._is_busy = False
        self._changes = Changes(station, self.run)

    def run(self) -> None:
        if self._is_busy:  # the callback has changed a point
            return
        self._is_busy = True
        try:
            for count, change in enumerate(self._changes):
                self._deliver(change)
                if count == _CALLS_PER_TURN:
                    self.wake()
                    break
        finally:
            self._is_busy = False
