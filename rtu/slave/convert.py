"""Forms that serve the scaled value in another type or range."""

from rtu.modbus.fast import copy, same
from rtu.modbus.kinds import F32, reorder
from rtu.modbus.values import pack_float, pack_integer, unpack
from rtu.points.spec import Spec
from rtu.points.store import GOOD, Points
from rtu.slave.form import LAST, Form

TYPE_CHECKING = False
if TYPE_CHECKING:
    Line = tuple[int, int, int]  # y = (x * [0] + [1]) / [2]


def _through(line: "Line", number: "int | float") -> "tuple[int, int]":
    top, bottom = number, 1
    while top != int(top):
        top, bottom = top * 2, bottom * 2
    return int(top) * line[0] + bottom * line[1], bottom * line[2]


class ConvertedForm(Form):
    """One point's own form: it converts when the stored bytes have changed."""

    def __init__(
        self,
        spec: Spec,
        kind: int,
        size: int,
        order: int,
        on_bad: "bytes | None",
        line: "Line",
    ) -> None:
        super().__init__(size, size // 2, order, on_bad)
        self.truncates = False
        self.ends: tuple[int, int] | None = None  # results are held within these
        self._spec = spec
        self._kind = kind
        self._line = line
        self._seen = bytearray(spec.size)
        self._result: bytes | None = None
        self._is_known = False

    def read(self, points: Points, point: int, value: bytearray) -> int:
        if points.quality(point) != GOOD and self.on_bad != LAST:
            return self.substitute(value)
        seen = self._seen
        start = 2 * points.cells[point]
        if not (self._is_known and same(seen, 0, points.values, start, len(seen))):
            copy(seen, 0, points.values, start, len(seen))
            points.loop.untidy = self._is_known = True
            self._result = self._convert(self._spec.kind, seen, self._line, self._kind)
        if self._result is None:
            return self.substitute(value)
        reorder(value, 0, self._result, 0, self.size, self.order)
        return 0

    def to_stored(
        self, points: Points, point: int, data: bytearray, at: int, value: bytearray
    ) -> bool:
        points.loop.untidy = True
        given = bytearray(self.size)
        reorder(given, 0, data, at, self.size, self.order)
        gain, shift, divisor = self._line
        sign = -1 if gain < 0 else 1
        inverse = (sign * divisor, -sign * shift, sign * gain)
        result = self._convert(self._kind, given, inverse, self._spec.kind)
        if result is not None:
            copy(value, 0, result, 0, len(result))
        return result is not None

    def _convert(
        self, kind: int, data: bytearray, line: "Line", wanted: int
    ) -> "bytes | None":
        number = unpack(kind, data)
        if isinstance(number, str) or number - number != 0:
            return None
        outward = line is self._line
        if not outward and self.ends and number > self.ends[1]:
            return None
        top, bottom = _through(line, number)
        try:
            if wanted >= F32:
                return pack_float(wanted, top / bottom)
            half = 0 if outward and self.truncates else bottom
            whole = (2 * abs(top) + half) // (2 * bottom) * (-1 if top < 0 else 1)
            if outward and self.ends:
                whole = max(self.ends[0], min(whole, self.ends[1]))
            return pack_integer(wanted, whole)
        except (ValueError, OverflowError):
            return None
