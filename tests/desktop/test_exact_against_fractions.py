"""The limb arithmetic gives what `fractions` gives, at the edges and in between."""

import operator
import random
import struct
from fractions import Fraction

import pytest

from rtu.modbus.kinds import F32, F64, KIND_SIZES
from rtu.points.exact import WHOLE_LIMIT, Constant, Number
from rtu.points.linear import Linear

CODES = "HHHhIiQqfd"
FIRSTS = (0, 1, 0x10, 0x80, 0x3690, 0x3F00, 0x3FE0, 0x47EF, 0x4B80, 0x7F7F, 0x7FEF)
TERMS = (1, 2, 3, 10, 1000, 32767, 32768, 2**30 - 1, 2**64 - 1, 10**30 + 1, 10**400)


def sample(chance, kind):
    """Stored bytes and their value."""
    while True:
        first = chance.choice((*FIRSTS, 0x7FFF, chance.getrandbits(15)))
        data = (first | chance.getrandbits(1) << 15).to_bytes(2, "big")
        fill = chance.choice((0, 255, None))
        for _ in range(KIND_SIZES[kind] - 2):
            is_odd = fill is None or chance.random() < 0.15
            data += bytes(
                [chance.choice((1, 16, 128, first & 255)) if is_odd else fill]
            )
        if kind < 2:
            data = bytes((0, chance.randint(0, 1 + 2 * kind)))
        value = struct.unpack(">" + CODES[kind], data)[0]
        if value - value == 0:
            return data, Fraction(value)


def nearest(value):
    return int(value + Fraction(1 if value > 0 else -1, 2))


def expected(kind, value):
    try:
        if kind == F32 and value:  # through a double it would be rounded twice
            power = 128
            while power > -126 and abs(value) < 2.0**power:
                power -= 1
            unit = Fraction(2) ** (power - 23)
            size = float(round(abs(value) / unit) * unit)
            return struct.pack(">f", -size if value < 0 else size)
        if kind < 2 and nearest(value) > 1 + 2 * kind:
            return None
        number = float(value) if kind >= F32 else nearest(value)
        return struct.pack(">" + CODES[kind], number)
    except (OverflowError, struct.error):
        return None


def check(number, value):
    for kind in range(F64 + 1):
        data = bytearray(1 + KIND_SIZES[kind])
        got = data[1:] if number.store(kind, data, 1) else None
        assert got == expected(kind, value), (kind, value)
    for truncates, whole in ((True, int(value)), (False, nearest(value))):
        assert number.whole(truncates) == max(-WHOLE_LIMIT, min(whole, WHOLE_LIMIT))


def room(number):
    return len(number.top) + len(number.bottom)


@pytest.mark.parametrize("kind", range(F64 + 1))
def test_a_scaled_value_is_rounded_once_within_the_reserved_room(kind):
    chance = random.Random(kind)
    for _ in range(250):
        gain, shift, divisor = (chance.choice((1, *TERMS)) for _ in range(3))
        gain *= chance.choice((1, -1))
        shift *= chance.choice((0, 0, 1, -1))
        if chance.random() < 0.3:
            gain, shift, divisor = 1, 0, chance.choice((1, 2))
        linear = Linear(gain, shift, divisor)
        number = Number(linear.bits_needed(kind, F32))
        reserved = room(number)
        data, value = sample(chance, kind)
        assert number.load(kind, b"?" + data, 1)
        if chance.getrandbits(1):
            linear.apply(number)
            value = (value * gain + shift) / divisor
        else:
            linear.undo(number)
            value = (value * divisor - shift) / gain
        number.store(F32, bytearray(4), 0)
        assert room(number) == reserved
        check(number, value)


def test_chains_of_operations_are_exact_even_beyond_the_reserved_room():
    chance = random.Random(5)
    steps = (
        (Number.add, operator.add),
        (Number.subtract, operator.sub),
        (Number.multiply, operator.mul),
        (Number.divide, operator.truediv),
    )
    for _ in range(200):
        number, other, value = Number(0), Number(0), Fraction(0)
        for _ in range(5):
            kind, bottom = chance.randint(0, F64), chance.choice(TERMS[:-1])
            data, operand = sample(chance, kind)
            other.load(kind, data, 0)
            other.multiply(Constant(1, bottom))
            operand /= bottom
            assert number.compare(other) == (value > operand) - (value < operand)
            method, function = chance.choice(steps)
            if method(number, other) is False:
                assert operand == 0
            else:
                value = function(value, operand)
            assert number.compare(Constant(*value.as_integer_ratio())) == 0
        check(number, value)


def test_ties_and_their_neighbours_at_the_ends_of_each_type():
    two, number = Fraction(2), Number(0)
    ties = [two**bits - two**-1 for bits in (0, 1, 2, 15, 16, 28, 31, 32, 63, 64)]
    ties += [two**bits + two**-1 for bits in (15, 31, 63)]
    for digits, least, most in ((24, -149, 128), (53, -1074, 1024)):
        ties += [
            two**digits + 1,
            two**digits + 3,
            two**most - two ** (most - digits - 1),
        ]
        ties += [odd * two ** (least - 1) for odd in (1, 3, 2**digits - 1)]
    for tie in ties:
        for value in (tie, tie * (1 + two**-90), tie * (1 - two**-90)):
            for signed in (value, -value):
                number.load_whole(1)
                number.multiply(Constant(*signed.as_integer_ratio()))
                check(number, signed)


def test_nan_and_infinity_are_not_loaded():
    assert not Number(0).load(F32, b"\x7f\xc0\0\0", 0)
    assert not Number(0).load(F64, b"\xff\xf0" + bytes(6), 0)
