"""Unsigned integers of any length, changed in place.

One is an array: a count, then that many limbs of 15 bits, lowest first. A limb times a
limb, plus two more, stays below 2**30, where a board's integers begin to allocate.
"""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    Limbs = array[int]


def limbs_of(number: int) -> "Limbs":
    limbs = array("H", (0,))
    while number:
        limbs.append(number & 0x7FFF)
        limbs[0] += 1
        number >>= 15
    return limbs


ONE = limbs_of(1)


def make_room(limbs: "Limbs", count: int) -> None:
    if len(limbs) <= count:
        limbs.extend(array("H", bytes(2 * (count + 1 - len(limbs)))))


def widen(limbs: "Limbs", count: int) -> None:
    """Pad with zeros to `count` limbs; `trim` undoes it."""
    while len(limbs) <= count:  # not `make_room`, as this ends the deepest calls
        limbs.append(0)
    for at in range(limbs[0] + 1, count + 1):
        limbs[at] = 0
    limbs[0] = count


def trim(limbs: "Limbs") -> None:
    count = limbs[0]
    while count and not limbs[count]:
        count -= 1
    limbs[0] = count


def bit_count(limbs: "Limbs") -> int:
    top = limbs[limbs[0]]
    count = 15 * limbs[0] - 15 if top else 0
    while top:
        top >>= 1
        count += 1
    return count


def byte_at(limbs: "Limbs", bit: int) -> int:
    at = bit // 15 + 1
    low = limbs[at] if at <= limbs[0] else 0
    high = limbs[at + 1] if at < limbs[0] else 0
    return (high << 15 | low) >> bit % 15 & 255


def is_below(left: "Limbs", right: "Limbs") -> bool:
    at = left[0] if left[0] == right[0] else 0
    while at and left[at] == right[at]:
        at -= 1
    return left[at] < right[at]


def _accumulate(target: "Limbs", skip: int, source: "Limbs", factor: int) -> int:
    """Add source * factor above `skip` limbs, and give the signed carry."""
    carry = 0
    for at in range(1, source[0] + 1):
        carry += target[skip + at] + source[at] * factor
        target[skip + at] = carry & 0x7FFF
        carry >>= 15
    return carry


def add_times(target: "Limbs", source: "Limbs", factor: int) -> None:
    """The factor is within a limb, of either sign; the sum must not be negative."""
    widen(target, max(target[0], source[0]) + 1)
    carry = _accumulate(target, 0, source, factor)
    at = source[0]
    while carry:
        at += 1
        carry += target[at]
        target[at] = carry & 0x7FFF
        carry >>= 15
    trim(target)


def set_shifted(target: "Limbs", source: "Limbs", bits: int) -> None:
    target[0] = 0
    widen(target, bits // 15 + source[0] + 1)
    target[target[0]] = _accumulate(target, bits // 15, source, 1 << bits % 15)
    trim(target)


def set_product(target: "Limbs", left: "Limbs", right: "Limbs") -> None:
    target[0] = 0
    widen(target, left[0] + right[0])
    for skip in range(right[0]):
        target[skip + left[0] + 1] = _accumulate(target, skip, left, right[skip + 1])
    trim(target)


def set_quotient(target: "Limbs", rest: "Limbs", divisor: "Limbs") -> None:
    """Long division of `rest`, which keeps the remainder.

    The divisor's bits must fill its limbs, so that a guess is at most 2 too high.
    """
    count = divisor[0]
    target[0] = 0
    widen(target, max(rest[0] - count + 1, 0))
    widen(rest, rest[0] + 1)
    for skip in range(target[0] - 1, -1, -1):
        high = rest[skip + count + 1]
        guess = min((high << 15 | rest[skip + count]) // divisor[count], 0x7FFF)
        high += _accumulate(rest, skip, divisor, -guess)
        while high < 0:
            guess -= 1
            high += _accumulate(rest, skip, divisor, 1)
        rest[skip + count + 1] = 0
        target[skip + 1] = guess
    trim(rest)
    trim(target)
