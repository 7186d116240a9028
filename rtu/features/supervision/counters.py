"""The counters of links and devices, as people and points see them."""

from rtu.features.supervision.readings import OF_DEVICES, OF_LINKS, STATES
from rtu.master.device import Device
from rtu.master.link import Link
from rtu.modbus.pdu import put_word
from rtu.runtime.loop import Task
from rtu.runtime.ticks import COUNTER_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.features.supervision.readings import Reading
    from rtu.station import Station

_REFRESH_MS = 100


class Counter:
    """A reset only moves the zero, since the gateway steers by the raw counts."""

    def __init__(self, owner: "Link | Device", name: str, read: "Reading") -> None:
        self.name = name
        self._owner = owner
        self._read = read
        self._zero = 0

    def value(self) -> int:
        return (self._read(self._owner) - self._zero) & COUNTER_MASK

    def reset(self) -> None:
        if self.name not in STATES:
            self._zero = self._read(self._owner) & COUNTER_MASK


class Counters(Task):
    """Keeps the zeros, and the points that show counters."""

    key = "counters"

    def __init__(self, station: "Station") -> None:
        super().__init__(station.loop)
        self.shown: list[tuple[Counter, int]] = []  # each with its point
        self._points = station.points
        self._made: dict[str, list[Counter]] = {}
        self._number = bytearray(4)

    def of(self, owner: "Link | Device") -> "list[Counter]":
        if str(owner) not in self._made:
            readers = OF_LINKS if isinstance(owner, Link) else OF_DEVICES
            self._made[str(owner)] = [Counter(owner, *each) for each in readers]
        return self._made[str(owner)]

    def start(self) -> None:
        self.wake()

    def stop(self) -> None:
        self.sleep()

    def run(self) -> None:
        points = self._points
        for counter, point in self.shown:
            value = counter.value()
            put_word(self._number, 0, value >> 16)
            put_word(self._number, 2, value & 0xFFFF)
            points.store(point, self._number, 4 - points.spec(point).size)
        self.wake_ms(_REFRESH_MS)


def counters_of(station: "Station") -> Counters:
    return station.find(Counters) or station.add(Counters(station))
