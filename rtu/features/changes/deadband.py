"""Decides whether a number has moved far enough to be reported."""

from rtu.modbus.fast import copy, same
from rtu.modbus.kinds import F32, F64
from rtu.points.exact import Constant, Number
from rtu.points.linear import Linear
from rtu.points.quality import GOOD
from rtu.points.spec import Spec
from rtu.points.store import Points

TYPE_CHECKING = False
if TYPE_CHECKING:
    Ratio = tuple[int, int]

# A point's memory: the sum as an f64, then the quality and value last reported.
_QUALITY = 8
_VALUE = 9
_NO_SUM = bytes(8)
_UNITY = Constant(1)


class Band:
    """A rule, shared by the points that have the same spec and figures."""

    integrates = False

    def __init__(self, spec: Spec, *figures: "Ratio") -> None:
        self.kind = spec.kind
        terms = [term for pair in figures + (spec.scale, spec.offset) for term in pair]
        reach = 2200 if self.kind == F64 else 340 if self.kind == F32 else 130
        self.bits = 2 * reach + 12 * sum([len(str(term)) for term in terms])

    def is_exceeded(self, change: Number, spare: Number, memory: bytearray) -> bool:
        """`change` is raw, and counts from the last report. Both numbers are used up."""
        raise NotImplementedError


class Delta(Band):
    integrates = True

    def __init__(self, spec: Spec, delta: "Ratio") -> None:
        super().__init__(spec, delta)
        self._limit = _raw_distance(spec, delta)

    def is_exceeded(self, change: Number, spare: Number, memory: bytearray) -> bool:
        spare.load(F64, memory, 0)
        spare.add(change)
        fits = spare.store_float(F64, memory, 0)
        change.sign = spare.sign = 1
        limit = self._limit
        return not fits or change.compare(limit) > 0 or spare.compare(limit) > 0


class Nominal(Band):
    def __init__(self, spec: Spec, nominal: "Ratio", percent: "Ratio") -> None:
        super().__init__(spec, nominal, percent)
        self._linear = Linear(*spec.terms())
        self._scale = Constant(abs(spec.scale[0]), spec.scale[1])
        self._nominal = Constant(*nominal)
        self._share = Constant(percent[0], 100 * percent[1])
        self._base = Constant(nominal[0] * percent[0], 100 * nominal[1] * percent[1])

    def is_exceeded(self, change: Number, spare: Number, memory: bytearray) -> bool:
        change.multiply(self._scale)
        spare.load(self.kind, memory, _VALUE)
        self._linear.apply(spare)
        change.sign = spare.sign = 1
        if spare.compare(self._nominal) >= 0:
            return change.compare(self._base) > 0
        # change > base - (base / (1 + value * share) - 1), without the division.
        spare.multiply(self._share)
        spare.add(_UNITY)
        change.subtract(self._base)
        change.subtract(_UNITY)
        change.multiply(spare)
        change.sign = -change.sign
        return change.compare(self._base) < 0


def _raw_distance(spec: Spec, distance: "Ratio") -> Constant:
    return Constant(distance[0] * spec.scale[1], distance[1] * abs(spec.scale[0]))


class Deadbands:
    def __init__(self, points: Points) -> None:
        self.bands: dict[int, Band] = {}
        self._points = points
        self._memories: dict[int, bytearray] = {}
        self._change = Number(0)
        self._spare = Number(0)

    def add(self, point: int, band: Band) -> None:
        self.bands[point] = band
        self._memories[point] = bytearray(_VALUE + self._points.spec(point).size)
        self._change.reserve(band.bits)
        self._spare.reserve(band.bits)

    def reported(self, point: int) -> None:
        """Count from the present value."""
        memory = self._memories.get(point)
        if memory is not None:
            points = self._points
            copy(memory, 0, _NO_SUM, 0, _QUALITY)
            memory[_QUALITY] = points.quality(point)
            start = 2 * points.cells[point]
            copy(memory, _VALUE, points.values, start, len(memory) - _VALUE)

    def holds_back(self, point: int) -> bool:
        """Judge one reading."""
        band = self.bands.get(point)
        if band is None:
            return False
        points = self._points
        memory = self._memories[point]
        if points.quality(point) != GOOD or memory[_QUALITY] != GOOD:
            return False
        self._change.load(band.kind, points.values, 2 * points.cells[point])
        self._spare.load(band.kind, memory, _VALUE)
        self._change.subtract(self._spare)
        return not band.is_exceeded(self._change, self._spare, memory)

    def is_summing(self, point: int) -> bool:
        """Whether the same reading again would add to the sum."""
        memory = self._memories[point]
        start = 2 * self._points.cells[point]
        return self.bands[point].integrates and not same(
            memory, _VALUE, self._points.values, start, len(memory) - _VALUE
        )
