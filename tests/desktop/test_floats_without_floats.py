"""Text to stored floats and back by whole numbers, against the machine's own doubles."""

import struct
from fractions import Fraction

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rtu.modbus.kinds import F32, F64
from rtu.modbus.numerals import significant
from rtu.modbus.values import pack_ratio, ratio_of
from rtu.points.scaling import to_raw, to_text
from rtu.points.spec import Spec

DOUBLES = st.floats(allow_nan=False, allow_infinity=False).filter(bool)
repeatable = settings(derandomize=True, database=None, max_examples=400, deadline=None)


@repeatable
@given(DOUBLES, st.integers(1, 17))
@example(5e-324, 15)
@example(999999.5, 6)
@example(0.0001, 7)
@example(0.125, 2)
def test_a_double_is_read_and_spelled_as_c_does(number, digits):
    data = struct.pack(">d", number)
    assert Fraction(*ratio_of(F64, data)) == Fraction(number)
    assert to_raw(Spec(F64, 8), repr(number)) == data
    assert significant(*ratio_of(F64, data), digits) == f"{number:.{digits}g}"


@repeatable
@given(st.floats(-(2.0**127), 2.0**127).filter(bool))
@example(16777217.0)
@example(16777219.0)
@example(7.1e-46)
def test_a_single_is_the_nearest_and_its_text_reads_back(number):
    data = pack_ratio(F32, *number.as_integer_ratio())
    assert data == struct.pack(">f", number)
    assert struct.unpack(
        ">f", to_raw(Spec(F32, 4), to_text(Spec(F32, 4), data))
    ) == struct.unpack(">f", data)


@pytest.mark.parametrize("kind, text", [(F32, "3.4028236e38"), (F64, "-1.8e308")])
def test_what_is_too_large_is_refused(kind, text):
    with pytest.raises(ValueError, match="does not fit"):
        to_raw(Spec(kind, 4 if kind == F32 else 8), text)
