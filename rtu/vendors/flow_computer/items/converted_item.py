"""Items whose point is of another type than the message's, and the Scale format."""

from rtu.modbus.kinds import reorder
from rtu.modbus.pdu import ILLEGAL_VALUE, put_word, word
from rtu.points.exact import Number
from rtu.points.linear import Linear
from rtu.vendors.flow_computer.items.item import ItemFormat


class ConvertedItem(ItemFormat):
    full = 0  # the top of a Scale register

    def prepare(self, point_kind: int, linear: Linear, number: Number) -> None:
        """`linear` leads from the point's raw number to the message's."""
        self._point_kind = point_kind
        self._linear = linear
        self._number = number
        self._result = bytearray(self.size)
        number.reserve(linear.bits_needed(point_kind, self.kind))

    def to_point(self, value: bytearray) -> bool:
        number = self._number
        if 0 < self.full < word(value, 0) or not number.load(self.kind, value, 0):
            return False
        self._linear.undo(number)
        return number.store(self._point_kind, value, 0)

    def fits(self, value: "bytes | bytearray", start: int) -> bool:
        number = self._number
        if not number.load(self._point_kind, value, start):
            return False
        self._linear.apply(number)
        if not self.full:
            return number.store(self.kind, self._result, 0)
        put_word(self._result, 0, max(0, min(number.whole(), self.full)))
        return True

    def put(
        self, value: "bytes | bytearray", start: int, out: bytearray, at: int
    ) -> bool:
        fits = self.fits(value, start)
        reorder(out, at, self._result, 0, self.size, self.order)
        return fits


class FitGuard:
    """Refuses a value that its output's format cannot carry."""

    def __init__(self) -> None:
        self.forms: dict[int, ConvertedItem] = {}

    def refusal(self, point: int, data: "bytes | bytearray", at: int) -> int:
        form = self.forms.get(point)
        return 0 if form is None or form.fits(data, at) else ILLEGAL_VALUE
