"""The `point` command."""

from rtu.config import fields
from rtu.config.builder import Builder, Part
from rtu.config.line import Line
from rtu.modbus.kinds import DOUBLE, F32, KIND_NAMES, KIND_SIZES, TEXT, compare
from rtu.modbus.values import integer_range, pack_float, pack_integer, pack_text
from rtu.points.scaling import limits_text, parse_ratio, to_raw, unscaled
from rtu.points.spec import Spec
from rtu.points.store import GOOD, MAX_POINTS, MAX_VALUE_SIZE, UNSET

ASPECTS = ("quality", "age", "outcome")

# Options that bring in another part, and the method of it that reads them.
_EXTRAS = (
    ("from", "polls", "add_input"),
    ("to", "writes", "add_output"),
    ("pin", "pins", "add_pin"),
    ("at", "maps", "add_at"),
)
_SPEC_OPTIONS = ("scale", "offset", "units", "min", "max", "invalid", "on-bad")


def raw_number(kind: int, size: int, text: str) -> bytes:
    """An unscaled number as the registers hold it: -1 and 0xFFFF are the same word."""
    if kind == TEXT:
        return pack_text(text, size)
    top, bottom = parse_ratio(text)
    if kind >= F32 and "x" not in text.lower():
        return pack_float(kind, float(text))
    if kind <= DOUBLE:
        return pack_integer(kind, top if bottom == 1 else -1)
    half = 1 << 8 * size - 1
    if top % bottom or not -half <= top // bottom < 2 * half:
        raise ValueError(f"expected a whole number that fits {KIND_NAMES[kind]}")
    return (top // bottom & 2 * half - 1).to_bytes(size, "big")


def on_bad(line: Line) -> "str | None":
    text = line.text("on-bad")
    if text is None or text.lower() in ("exception", "last", "nan"):
        return text and text.lower()
    try:
        parse_ratio(text)
    except ValueError:
        raise line.error("expected exception, last, nan or a number")
    return text


class Taken:
    def __init__(self, part: Part) -> None:
        self._names = part.station.points.names

    def __contains__(self, name: object) -> bool:
        return self._names.find(str(name)) >= 0


class PointLines(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._spec_numbers: dict[tuple[object, ...], int] = {}

    def point(self, line: Line) -> None:
        points = self.station.points
        name = fields.new_name(line, "point", Taken(self))
        if name.rpartition(".")[2].lower() in ASPECTS and "." in name:
            raise line.error("this ending is kept for mapping; choose another name")
        if len(points) >= MAX_POINTS:
            raise line.error(f"a site may have {MAX_POINTS} points")
        kind = KIND_NAMES.index(line.keyword(KIND_NAMES))
        size = KIND_SIZES[kind]
        if kind == TEXT:
            line.required("length", "BYTES")
            size = line.integer("length", 0, 1, MAX_VALUE_SIZE) + 1 & ~1
        is_input = line.has("from")
        is_output = line.has("to")
        use = self.builder.part("pins").use(line, kind) if line.has("pin") else ""
        is_measured = (is_input and not is_output) or use in ("input", "analog")
        read_only = line.flag("read-only") or is_measured
        number = self._spec_number(line, kind, size, read_only)
        has_value = not is_input and not (is_output and not line.flag("command"))
        point = points.add(name, number, GOOD if has_value and not use else UNSET)
        for key, part, method in _EXTRAS:
            if line.has(key):
                getattr(self.builder.part(part), method)(line, point)
        self._give_value(line, point, is_measured)

    def _spec_number(self, line: Line, kind: int, size: int, read_only: bool) -> int:
        key = (kind, size, read_only) + tuple([line.text(k) for k in _SPEC_OPTIONS])
        if key not in self._spec_numbers:
            specs = self.station.points.specs
            spec = self._spec(line, kind, size)
            fields.set_option(spec, "writable", not read_only)
            self._spec_numbers[key] = len(specs)
            specs.append(spec)
        return self._spec_numbers[key]

    def _spec(self, line: Line, kind: int, size: int) -> Spec:
        spec = Spec(kind, size)
        for key in ("scale", "offset", "min", "max"):
            if line.text(key) is not None and (kind <= DOUBLE or kind == TEXT):
                raise line.error(f"only numbers take this, not {KIND_NAMES[kind]}")
        for key in ("offset", "scale"):
            text = line.text(key)
            if text is not None:
                ratio = line.parse(parse_ratio, text)
                if max(abs(ratio[0]), ratio[1]) > 10**30:  # floats would overflow
                    raise line.error("expected up to 30 digits or decimal places")
                setattr(spec, key, ratio)
        if not spec.scale[0]:
            raise line.error("expected a scale other than zero")
        fields.set_option(spec, "units", line.text("units") or "")
        fields.set_option(spec, "on_bad", on_bad(line))
        markers = line.text("invalid")
        if markers is not None:
            spec.markers = tuple(
                [
                    line.parse(lambda t: raw_number(kind, size, t), t)
                    for t in markers.split(",")
                ]
            )
        self._limit(line, spec)
        return spec

    def _limit(self, line: Line, spec: Spec) -> None:
        for key in ("min", "max"):
            text = line.text(key)
            if text is None:
                continue
            bound = line.parse(parse_ratio, text)
            is_low = (key == "min") == (spec.scale[0] > 0)
            raw = (
                line.parse(lambda t: to_raw(spec, t), text) if spec.kind >= F32 else b""
            )
            if not raw:
                # Round inwards, so that no allowed value lies outside the limit.
                top, bottom = unscaled(spec, bound)
                whole = -(-top // bottom) if is_low else top // bottom
                least, most = integer_range(spec.kind)
                if not least <= whole <= most:
                    line.parse(lambda t: to_raw(spec, t), text)
                    raise line.error(f"does not fit {KIND_NAMES[spec.kind]}")
                raw = pack_integer(spec.kind, whole)
            setattr(spec, "low" if is_low else "high", raw)
        if spec.low and spec.high and compare(spec.kind, spec.low, 0, spec.high) > 0:
            raise line.error("expected max to be at least min, with a value between")

    def _give_value(self, line: Line, point: int, is_measured: bool) -> None:
        text = line.text("value")
        if text is None:
            return
        if is_measured or line.flag("command"):
            raise line.error("only a point of the RTU's own or an output takes a value")
        points = self.station.points
        spec = points.spec(point)
        raw = line.parse(lambda t: to_raw(spec, t), text)
        if not spec.allows(raw, 0):
            raise line.error("expected " + limits_text(spec))
        points.write(point, raw, 0)


PART = PointLines
