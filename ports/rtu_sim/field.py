"""All the stand-ins of a site, and what a person has done to them."""

from rtu.features.pins.base import PinPoint
from rtu.master.job import Job
from rtu.master.link import Link
from rtu.modbus.values import unpack
from rtu.points.scaling import to_raw
from rtu.station import Station
from rtu.vendors.flow_computer.sequences.sequence import Sequence
from rtu_sim.plausible import seed_of, wave
from rtu_sim.stand_in import StandIn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.modbus.values import Value
    from rtu.runtime.loop import Loop


class StandInPin:
    def __init__(self, field: "Field", kind: str, name: str) -> None:
        self.name = name
        self._field = field
        self._kind = kind
        self._counted = int(field.seconds())

    def read(self) -> int:
        seconds = self._field.seconds()
        if self._kind == "counter":  # a pulse a second
            pulses, self._counted = int(seconds) - self._counted, int(seconds)
            return pulses
        level = wave(seed_of(self.name), seconds)
        moving = 6554 + 52428 * level if self._kind == "analog" else level
        return self._field.levels.get(self.name, round(moving))

    def write(self, level: int) -> None:
        self._field.levels[self.name] = level

    def close(self) -> None:
        pass


class Field:
    """It outlasts a restart, as real devices do. Bad input raises ValueError."""

    def __init__(self) -> None:
        self.held: dict[str, bytes] = {}  # stored values, by point
        self.levels: dict[str, int] = {}  # by pin
        self.failed: dict[str, int] = {}  # by device or link: an exception code, or 0
        self._stand_ins: dict[tuple[str, int], StandIn] = {}
        self._loop: Loop | None = None
        self._earlier = 0.0

    def attach(self, loop: "Loop") -> None:
        self._earlier = self.seconds()
        self._loop = loop

    def seconds(self) -> float:
        loop = self._loop
        if loop is None:
            return 0.0
        return self._earlier + loop.seconds + loop._spare_ms / 1000

    def answer(self, link: Link, job: Job, unit: int, request: bytes) -> bytes:
        """The PDU that comes back; empty for silence."""
        if job.device.is_broadcast():
            for other in link.devices:
                if other:
                    self._ask(link, job, other, request)
            return b""
        return self._ask(link, job, unit, request)

    def _ask(self, link: Link, job: Job, unit: int, request: bytes) -> bytes:
        device = link.devices.get(unit, job.device)
        code = self.failed.get(device.name, self.failed.get(link.name))
        if code is not None:
            return bytes((request[0] | 0x80, code)) if code else b""
        key = (link.name, unit)
        if key not in self._stand_ins:
            self._stand_ins[key] = StandIn(self.held)
        return self._stand_ins[key].answer(device, job, request, self.seconds())

    def hold(self, station: Station, name: str, value: "Value") -> None:
        point, pin = _input(station, name)
        spec = station.points.spec(point)
        try:
            raw = to_raw(spec, value)
        except ValueError as error:
            raise ValueError(f"{name}: {value}: {error}")
        if pin is not None:
            level = round(float(unpack(spec.kind, raw)))
            if not 0 <= level <= 0xFFFF:
                raise ValueError(f"{name}: {value}: beyond the range of its pin")
            self.levels[pin._name] = level ^ getattr(pin, "inverted", 0)
        self.held[name] = raw

    def release(self, station: Station, name: str) -> None:
        pin = _input(station, name)[1]
        self.held.pop(name, None)
        if pin is not None:
            self.levels.pop(pin._name, None)

    def fail(self, station: Station, name: str, exception: int) -> None:
        if not 0 <= exception <= 255:
            raise ValueError(f"{exception}: expected an exception code up to 255")
        for each in _members(station, name):
            self.failed[each] = exception

    def mend(self, station: Station, name: str) -> None:
        for each in _members(station, name):
            self.failed.pop(each, None)


def _members(station: Station, name: str) -> "list[str]":
    if name in station.devices:
        return [name]
    if name not in station.links:
        known = ", ".join(sorted(station.devices) + sorted(station.links)) or "none"
        raise ValueError(f"{name}: no such device or link; the site has {known}")
    link = station.links[name]
    return [each.name for each in [link] + (link.siblings or [])]


def _input(station: Station, name: str) -> "tuple[int, PinPoint | None]":
    points = station.points
    point = points.names.find(name)
    if point < 0:
        raise ValueError(f"{name}: no such point")
    sink = points.sinks.get(point)
    if isinstance(sink, PinPoint):
        if sink.kind in ("input", "analog"):
            return point, sink
    elif points.source(point) is not None or _is_in_sequence(station, point):
        return point, None
    raise ValueError(f"{name}: expected a point that a device or an input pin gives")


def _is_in_sequence(station: Station, point: int) -> bool:
    return any(
        not message.writes and point in list(message._members)
        for service, _, _ in station._services
        if isinstance(service, Sequence)
        for message in service.messages
    )
