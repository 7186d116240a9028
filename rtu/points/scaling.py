"""Between stored bytes and the numbers that people use.

Scales, offsets and typed numbers are fractions of integers, so 2.3 at a scale of 0.1
is 23, and a 64-bit total prints exactly, on a chip with single floats too.
"""

from rtu.modbus.kinds import BOOL, F32, F64, KIND_NAMES, TEXT
from rtu.modbus.numerals import parse_ratio
from rtu.modbus.values import integer_range, pack_float, pack_integer, pack_text
from rtu.points.showing import decimal, scaled, to_text, to_value
from rtu.points.spec import Spec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.modbus.values import Value
    from rtu.points.showing import Ratio

__all__ = ("limits_text", "rounded", "to_raw", "to_text", "to_value", "unscaled")

_TRUTHS = {"1": 1, "0": 0, "on": 1, "true": 1, "yes": 1, "off": 0, "false": 0, "no": 0}


def rounded(top: int, bottom: int) -> int:
    """Halves go away from zero. `bottom` is positive."""
    size = (2 * abs(top) + bottom) // (2 * bottom)
    return -size if top < 0 else size


def unscaled(spec: Spec, value: "Ratio") -> "Ratio":
    """The raw number that stands for a value, before rounding."""
    top = (value[0] * spec.offset[1] - spec.offset[0] * value[1]) * spec.scale[1]
    bottom = value[1] * spec.offset[1] * spec.scale[0]
    return (-top, -bottom) if bottom < 0 else (top, bottom)


def to_raw(spec: Spec, value: "Value") -> bytes:
    """The stored form of a value, or of text that spells one."""
    kind = spec.kind
    if kind == TEXT:
        if not isinstance(value, str):
            raise ValueError("expected text")
        return pack_text(value, spec.size)
    if isinstance(value, bool):
        value = int(value)
    elif kind == BOOL and isinstance(value, str):
        if value.lower() not in _TRUTHS:
            raise ValueError("expected 0 or 1, on or off, true or false, yes or no")
        value = _TRUTHS[value.lower()]
    if kind == F32 or kind == F64:
        if not isinstance(value, float):
            ratio = parse_ratio(str(value))
            value = float(f"{ratio[0]}e-{len(str(ratio[1])) - 1}")
        offset = spec.offset[0] / spec.offset[1]
        return pack_float(kind, (value - offset) * spec.scale[1] / spec.scale[0])
    top, bottom = unscaled(spec, parse_ratio(str(value)))
    if kind < 2 and top % bottom:
        raise ValueError("expected a whole number")
    try:
        return pack_integer(kind, rounded(top, bottom))
    except ValueError:
        ends = [scaled(spec, end) for end in integer_range(kind)]
        low, high = [decimal(end) for end in sorted(ends)]
        raise ValueError(f"does not fit {KIND_NAMES[kind]}; expected {low} to {high}")


def limits_text(spec: Spec) -> str:
    """What `spec.allows` takes, in words."""
    low, high = (spec.low, spec.high) if spec.scale[0] > 0 else (spec.high, spec.low)
    parts = ["at least " + to_text(spec, low)] if low else []
    if high:
        parts.append("at most " + to_text(spec, high))
    if spec.markers:
        parts.append("no invalid marker")
    return " and ".join(parts)
