"""The counters of links and devices, as people and points see them."""

from rtu.loop import Task
from rtu.master.device import Device
from rtu.master.link import Link
from rtu.modbus.pdu import put_word
from rtu.ticks import COUNTER_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from rtu.station import Station

    Reader = Callable[[Any], int]

_REFRESH_MS = 100


def _summed(read: "Reader") -> "Reader":
    def over_devices(link: Link) -> int:
        total = 0
        for unit in link.devices:
            total = (total + read(link.devices[unit])) & COUNTER_MASK
        return total

    return over_devices


_OF_LINKS: "tuple[tuple[str, Reader], ...]" = (
    ("sent", lambda link: link.requests),
    ("failed", _summed(lambda device: device.timeouts)),
    ("commands", _summed(lambda device: device.commands)),
    ("received", lambda link: link.frames),
    ("bad-frames", lambda link: link.channel.framer.bad_frames),
    ("stray-frames", lambda link: link.stray_frames),
    ("connects", lambda link: link.connects),
    ("closes", lambda link: link.connects - (link.channel.stream is not None)),
)
_OF_DEVICES: "tuple[tuple[str, Reader], ...]" = (
    ("suspended", lambda device: int(device.is_suspended)),
    ("suspensions", lambda device: device.suspensions),
    ("polls", lambda device: device.polls),
    ("commands", lambda device: device.commands),
    ("data", lambda device: device.replies - device.confirmations),
    ("confirmations", lambda device: device.confirmations),
    ("unknown", lambda device: device.late_replies),
    ("timeouts", lambda device: device.timeouts),
    ("exceptions", lambda device: device.exceptions),
    ("last-exception", lambda device: device.last_exception),
)
STATES = ("suspended", "last-exception")  # no counts, so a reset leaves them


class Counter:
    """A reset only moves the zero, since the gateway steers by the raw counts."""

    def __init__(self, owner: "Link | Device", name: str, read: "Reader") -> None:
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

    def __init__(self, station: "Station") -> None:
        super().__init__(station.loop)
        self.shown: list[tuple[Counter, int]] = []  # each with its point
        self._points = station.points
        self._made: dict[str, list[Counter]] = {}
        self._number = bytearray(4)

    def of(self, owner: "Link | Device") -> "list[Counter]":
        if str(owner) not in self._made:
            readers = _OF_LINKS if isinstance(owner, Link) else _OF_DEVICES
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
    if "counters" not in station.features:
        station.features["counters"] = Counters(station)
    counters: Counters = station.features["counters"]
    return counters
