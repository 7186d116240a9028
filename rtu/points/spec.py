"""What a point is, apart from its value. Points that are alike share one Spec."""

from rtu.modbus.fast import same
from rtu.modbus.kinds import DOUBLE, F32, F64, compare, is_finite

MAX_VALUE_SIZE = 246  # what one write request carries


class Spec:
    # Class attributes, so that an instance holds only what its site line says.
    scale = (1, 1)  # numerator and denominator: exact even with single floats
    offset = (0, 1)
    units = ""
    low: "bytes | None" = None
    high: "bytes | None" = None
    markers: "tuple[bytes, ...]" = ()
    on_bad: "str | None" = None
    writable = True

    def __init__(self, kind: int, size: int) -> None:
        self.kind = kind
        self.size = size

    def is_scaled(self) -> bool:
        return self.scale[0] != self.scale[1] or self.offset[0] != 0

    def terms(self) -> "tuple[int, int, int]":
        """The gain, shift and divisor from the raw number to the value."""
        scale, offset = self.scale, self.offset
        return scale[0] * offset[1], offset[0] * scale[1], scale[1] * offset[1]

    def can_be_invalid(self) -> bool:
        return self.kind == F32 or self.kind == F64 or len(self.markers) > 0

    def is_valid(self, data: "bytes | bytearray", at: int) -> bool:
        for marker in self.markers:
            if same(data, at, marker, 0, self.size):
                return False
        return is_finite(self.kind, data, at)

    def allows(self, data: "bytes | bytearray", at: int) -> bool:
        """Whether this value may be written."""
        kind = self.kind
        if kind <= DOUBLE and (data[at] or data[at + 1] > 1 + 2 * kind):
            return False
        if self.low is not None and compare(kind, data, at, self.low) < 0:
            return False
        if self.high is not None and compare(kind, data, at, self.high) > 0:
            return False
        return self.is_valid(data, at)
