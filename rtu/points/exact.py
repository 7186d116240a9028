"""Exact arithmetic on stored values, without floats and without allocation."""

from rtu.modbus.kinds import DOUBLE, F32, KIND_SIZES, is_finite
from rtu.points.limbs import (
    ONE,
    add_times,
    bit_count,
    byte_at,
    is_below,
    limbs_of,
    make_room,
    set_product,
    set_quotient,
    set_shifted,
    trim,
    widen,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.points.limbs import Limbs

WHOLE_LIMIT = 1 << 28


class Constant:
    """The fraction sign * top / bottom * 2**exponent. `bottom` is positive."""

    sign = 1
    bottom = ONE
    exponent = 0

    def __init__(self, top: int, bottom: int = 1) -> None:
        self.top = limbs_of(abs(top))
        if top < 0:
            self.sign = -1
        if bottom != 1:
            self.bottom = limbs_of(bottom)


class Number(Constant):
    """A fraction that changes in place, and is rounded only on its way out.

    It starts at zero. An operand is any Constant or other Number, and is left as it
    was. A result that outgrows the reserved bits is still exact, but allocates.
    """

    def __init__(self, bits: int) -> None:
        super().__init__(0)
        self.sign = 1
        self.exponent = 0
        self.bottom = limbs_of(1)
        self._spare = limbs_of(0)
        self._rest = limbs_of(0)
        self._result = limbs_of(0)
        self.reserve(bits)

    def reserve(self, bits: int) -> None:
        for limbs in (self.top, self.bottom, self._spare, self._rest, self._result):
            make_room(limbs, bits // 15 + 4)

    def load_whole(self, number: int) -> None:
        """The number's size is below 2**30."""
        self.sign = -1 if number < 0 else 1
        self.exponent = 0
        self.bottom[0] = self.bottom[1] = 1
        top = self.top
        top[0] = 2
        top[1] = abs(number) & 0x7FFF
        top[2] = abs(number) >> 15
        trim(top)

    def load(self, kind: int, data: "bytes | bytearray", at: int) -> bool:
        """Take a stored value. False for NaN and infinity."""
        if not is_finite(kind, data, at):
            return False
        self.load_whole(0)
        size = KIND_SIZES[kind]
        flip = 0
        if data[at] > 127 and (kind & 1 or kind == F32):
            self.sign = -1
            flip = 255
        first = (data[at] << 8 | data[at + 1]) ^ flip * 257
        if kind >= F32:
            first = (data[at] & 127) << 8 | data[at + 1]
            place = 7 if kind == F32 else 4
            steps = max((first >> place) - 1, 0)
            first -= steps << place  # which leaves the hidden bit, unless subnormal
            self.exponent = steps - (149 if kind == F32 else 1074)
            flip = 0
        top = self.top
        widen(top, size // 2 + 1)
        carry = 0
        # Each register is one bit longer than a limb.
        for step in range(size // 2):
            low = at + size - 1 - 2 * step
            word = (data[low - 1] << 8 | data[low]) ^ flip * 257
            carry += (first if low == at + 1 else word) << step
            top[step + 1] = carry & 0x7FFF
            carry >>= 15
        top[top[0]] = carry
        trim(top)
        if flip:
            add_times(top, ONE, 1)
        return True

    def add(self, other: Constant) -> None:
        self._add(other, other.sign)

    def subtract(self, other: Constant) -> None:
        self._add(other, -other.sign)

    def multiply(self, other: Constant) -> None:
        self._times(other.top, other.bottom)
        self.sign *= other.sign
        self.exponent += other.exponent

    def divide(self, other: Constant) -> bool:
        """False, and no change, if the other is zero."""
        if not other.top[0]:
            return False
        self._times(other.bottom, other.top)
        self.sign *= other.sign
        self.exponent -= other.exponent
        return True

    def compare(self, other: Constant) -> int:
        """-1, 0 or 1 as this is below, at or above the other."""
        sign = self.sign if self.top[0] else 0
        other_sign = other.sign if other.top[0] else 0
        if sign != other_sign or not sign:
            return (sign > other_sign) - (sign < other_sign)
        gap = self.exponent - other.exponent
        mine, theirs = self._rest, self._result
        set_product(self._spare, self.top, other.bottom)
        set_shifted(mine, self._spare, max(gap, 0))
        set_product(self._spare, other.top, self.bottom)
        set_shifted(theirs, self._spare, max(-gap, 0))
        return sign * (is_below(theirs, mine) - is_below(mine, theirs))

    def whole(self, truncates: bool = False) -> int:
        """Rounded as by `store`, or toward zero; held within WHOLE_LIMIT."""
        size = WHOLE_LIMIT
        if self._magnitude() < 29:
            self._in_units(-1)
            halves = self._result
            widen(halves, 2)
            size = halves[2] << 14 | halves[1] >> 1
            size = min(size if truncates else size + (halves[1] & 1), WHOLE_LIMIT)
        return self.sign * size

    def store(self, kind: int, data: bytearray, at: int) -> bool:
        """Write the nearest value of a type. False, with rubbish, if it does not fit.

        A tie goes away from zero for an integer, and to the even neighbour for a float.
        """
        if kind >= F32:
            return self.store_float(kind, data, at)
        if self._magnitude() > 65:
            return False
        size = KIND_SIZES[kind]
        self._in_units(-1)
        add_times(self._result, ONE, 1)
        bits = bit_count(self._result) - 1
        sign = self.sign if bits else 1
        self._write(data, at, size, 1, sign)
        if kind <= DOUBLE:
            return sign > 0 and bits <= kind + 1
        is_negative = kind & 1 == 1 and data[at] > 127
        return bits <= 8 * size and is_negative == (sign < 0)

    def store_float(self, kind: int, data: bytearray, at: int) -> bool:
        digits = 24 if kind == F32 else 53
        least = -149 if kind == F32 else -1074
        unit = max(self._magnitude() - digits, least) if self.top[0] else least
        is_inexact = self._in_units(unit - 1)
        result = self._result
        extra = max(bit_count(result) - digits, 1)  # bits below the last digit: 1 or 2
        steps = unit + extra - 1 - least
        if steps > (253 if kind == F32 else 2045):
            return False
        half = 1 << extra - 1
        if is_inexact or byte_at(result, 0) & (3 * half - 1):
            add_times(result, ONE, half)
        self._write(data, at, KIND_SIZES[kind], extra, 1)
        # The hidden bit, and any carry from rounding, count into the exponent.
        first = (data[at] << 8 | data[at + 1]) + (steps << (7 if kind == F32 else 4))
        data[at] = first >> 8 | (128 if self.sign < 0 and self.top[0] else 0)
        data[at + 1] = first & 255
        return is_finite(kind, data, at)

    def _write(self, data: bytearray, at: int, size: int, bit: int, sign: int) -> None:
        carry = 0
        for step in range(size):
            carry += sign * byte_at(self._result, bit + 8 * step)
            data[at + size - 1 - step] = carry & 255
            carry >>= 8

    def _magnitude(self) -> int:
        """The size is between 2**(this - 1) and 2**(this + 1), or zero."""
        if not self.top[0]:
            return 0
        return bit_count(self.top) - bit_count(self.bottom) + self.exponent

    def _in_units(self, unit: int) -> bool:
        """Count whole 2**unit into `_result`. True if something is left over."""
        shift = self.exponent - unit if self.top[0] else 0
        if shift >= 0 and not is_below(ONE, self.bottom):
            set_shifted(self._result, self.top, shift)
            return False
        return self._long_divide(self.top, self.bottom, shift)

    def _long_divide(self, top: "Limbs", bottom: "Limbs", shift: int) -> bool:
        down = max(-shift, 0)
        down += -(bit_count(bottom) + down) % 15
        set_shifted(self._spare, bottom, down)
        set_shifted(self._rest, top, down + shift)
        set_quotient(self._result, self._rest, self._spare)
        return self._rest[0] > 0

    def _times(self, top: "Limbs", bottom: "Limbs") -> None:
        if top is not ONE:
            set_product(self._spare, self.top, top)
            self.top, self._spare = self._spare, self.top
        if bottom is not ONE:
            set_product(self._spare, self.bottom, bottom)
            self.bottom, self._spare = self._spare, self.bottom

    def _add(self, other: Constant, sign: int) -> None:
        if not other.top[0]:
            return
        if not self.top[0]:
            self.exponent = other.exponent
        # A denominator that has the other's in it stays, so a long sum stays short.
        if other.bottom is ONE:
            set_product(self._rest, other.top, self.bottom)
        elif self._long_divide(self.bottom, other.bottom, 0):
            set_product(self._rest, other.top, self.bottom)
            self._times(other.bottom, other.bottom)
        else:
            set_product(self._rest, other.top, self._result)
        gap = self.exponent - other.exponent
        if gap > 0:
            set_shifted(self._spare, self.top, gap)
            self.top, self._spare = self._spare, self.top
            self.exponent = other.exponent
        elif gap:
            set_shifted(self._spare, self._rest, -gap)
            self._rest, self._spare = self._spare, self._rest
        factor = sign * self.sign
        if is_below(self.top, self._rest):
            self.top, self._rest = self._rest, self.top
            self.sign = sign
        add_times(self.top, self._rest, factor)
