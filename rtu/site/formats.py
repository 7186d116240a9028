"""The `format=` option of `map`."""

from rtu.modbus.kinds import DOUBLE, F32, F64, I16, KIND_NAMES, TEXT, U16
from rtu.modbus.numerals import parse_ratio
from rtu.points.spec import Spec
from rtu.site.line import Line

_NAMES = ("natural", "unorm", "snorm", "scaled") + KIND_NAMES[U16 : F64 + 1]


class Format:
    """A straight line from a point's raw number to the number that is served."""

    span = 0  # addresses, if not one to a register

    def __init__(self, line: Line, spec: Spec, name: str = "") -> None:
        name = name or _NAMES[line.choice("format", _NAMES)]
        if spec.kind == TEXT:
            raise line.error("text cannot be converted to a number")
        self._stored_kind = spec.kind
        self._terms = spec.terms()
        self._coding: tuple[int, int, bool, bool] | None = None
        if name in KIND_NAMES:
            self.kind = KIND_NAMES.index(name)
        elif name == "natural":
            self._natural(line, spec.kind)
        else:
            self._normalise(line, name)

    def _ends(self, line: Line, is_signed: bool) -> "tuple[int, int]":
        self.kind = I16 if is_signed else U16
        half = 1 << line.integer("bits", 16, 8, 16) - 1
        return (-half, half - 1) if is_signed else (0, 2 * half - 1)

    def _natural(self, line: Line, kind: int) -> None:
        least = line.text("min")
        if least is None:
            is_unsigned = kind <= DOUBLE or (kind < F32 and not kind & 1)
            is_signed = not is_unsigned or min(self._terms) < 0
        else:
            is_signed = line.parse(parse_ratio, least)[0] < 0
        low, high = self._ends(line, is_signed)
        self._coding = (low, high, True, is_signed or least is None)

    def _normalise(self, line: Line, name: str) -> None:
        if name == "scaled":
            self.kind = U16
            low, high = 0, line.integer("full", 9999, 1, 65535)
        else:
            low, high = self._ends(line, name == "snorm")
        self._coding = (low, high, False, low < 0)
        self._terms = stretched(line, self._terms, low, high)

    def conversion(self) -> "tuple[object, ...]":
        return self._stored_kind, self.kind, self._terms, self._coding


def stretched(
    line: Line, terms: "tuple[int, int, int]", low: int, high: int
) -> "tuple[int, int, int]":
    """Carry a straight line on, so that min= and max= come to `low` and `high`."""
    least, below = line.parse(parse_ratio, line.required("min", "NUMBER"))
    most, under = line.parse(parse_ratio, line.required("max", "NUMBER"))
    least, most, common = least * under, most * below, below * under
    if most <= least:
        raise line.error("expected max to be above min")
    gain, shift, divisor = terms
    return (
        gain * common * (high - low),
        (shift * common - least * divisor) * (high - low)
        + low * divisor * (most - least),
        divisor * (most - least),
    )
