"""The `format=` option of `map`."""

from rtu.config.line import Line
from rtu.modbus.kinds import DOUBLE, F64, I16, KIND_NAMES, KIND_SIZES, TEXT, U16
from rtu.modbus.numerals import parse_ratio
from rtu.points.spec import Spec
from rtu.slave.convert import ConvertedForm

_NAMES = ("natural", "unorm", "snorm", "scaled") + KIND_NAMES[U16 : F64 + 1]


class Format:
    """A straight line from a point's raw number to the number that is served."""

    def __init__(self, line: Line, spec: Spec) -> None:
        self.spec = spec
        self.name = _NAMES[line.choice("format", _NAMES)]
        if spec.kind == TEXT:
            raise line.error("text cannot be converted to a number")
        scale, offset = spec.scale, spec.offset
        self.line = (scale[0] * offset[1], offset[0] * scale[1], scale[1] * offset[1])
        self.ends: tuple[int, int] | None = None
        if self.name in KIND_NAMES:
            self.kind = KIND_NAMES.index(self.name)
        elif self.name == "natural":
            unsigned = spec.kind <= DOUBLE or (spec.kind < 8 and not spec.kind & 1)
            self.kind = U16 if unsigned and min(self.line) >= 0 else I16
        else:
            self._normalise(line)

    def _normalise(self, line: Line) -> None:
        self.kind = I16 if self.name == "snorm" else U16
        low, high = (-32768, 32767) if self.name == "snorm" else (0, 65535)
        if self.name == "scaled":
            high = line.integer("full", 9999, 1, 65535)
        self.ends = low, high
        least, below = line.parse(parse_ratio, line.required("min", "NUMBER"))
        most, under = line.parse(parse_ratio, line.required("max", "NUMBER"))
        least, most, common = least * under, most * below, below * under
        if most <= least:
            raise line.error("expected max to be above min")
        gain, shift, divisor = self.line
        self.line = (
            gain * common * (high - low),
            (shift * common - least * divisor) * (high - low)
            + low * divisor * (most - least),
            divisor * (most - least),
        )

    def form(self, order: int, on_bad: "bytes | None") -> ConvertedForm:
        size = KIND_SIZES[self.kind]
        form = ConvertedForm(self.spec, self.kind, size, order, on_bad, self.line)
        form.truncates = self.name == "natural"
        form.ends = self.ends
        return form
