"""A scale and an offset, applied to an exact Number."""

from rtu.modbus.kinds import F64
from rtu.points.exact import Constant, Number
from rtu.points.limbs import bit_count


class Linear:
    """y = (x * gain + shift) / divisor. Terms that change nothing are left out."""

    def __init__(self, gain: int, shift: int, divisor: int) -> None:
        common = divisor
        for term in (abs(gain), abs(shift)):
            while term:
                common, term = term, common % term
        self._gain = Constant(gain // common) if gain != common else None
        self._shift = Constant(shift // common) if shift else None
        self._divisor = Constant(divisor // common) if divisor != common else None

    def bits_needed(self, kind: int, other_kind: int) -> int:
        """What a Number must reserve to go between two types, either way."""
        terms = (self._gain, self._shift, self._divisor)
        reach = 1200 if F64 in (kind, other_kind) else 280
        return reach + sum([bit_count(term.top) for term in terms if term])

    def apply(self, number: Number) -> None:
        if self._gain:
            number.multiply(self._gain)
        if self._shift:
            number.add(self._shift)
        if self._divisor:
            number.divide(self._divisor)

    def undo(self, number: Number) -> None:
        if self._divisor:
            number.multiply(self._divisor)
        if self._shift:
            number.subtract(self._shift)
        if self._gain:
            number.divide(self._gain)
