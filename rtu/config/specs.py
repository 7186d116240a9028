"""The options of a point that speak of its values: scale, limits, markers, `value=`."""

from rtu.config import fields
from rtu.config.fields import on_bad
from rtu.config.line import Line
from rtu.modbus.kinds import DOUBLE, F32, KIND_NAMES, TEXT, compare
from rtu.modbus.numerals import parse_ratio
from rtu.modbus.values import integer_range, pack_float, pack_integer, pack_text
from rtu.points.scaling import limits_text, to_raw, unscaled
from rtu.points.spec import Spec
from rtu.points.store import Points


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


def read_spec(line: Line, kind: int, size: int) -> Spec:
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
    _limit(line, spec)
    return spec


def _limit(line: Line, spec: Spec) -> None:
    for key in ("min", "max"):
        text = line.text(key)
        if text is None:
            continue
        bound = line.parse(parse_ratio, text)
        is_low = (key == "min") == (spec.scale[0] > 0)
        raw = line.parse(lambda t: to_raw(spec, t), text) if spec.kind >= F32 else b""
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


def give_value(line: Line, points: Points, point: int, is_measured: bool) -> None:
    text = line.required("value", "VALUE")
    if is_measured or line.flag("command"):
        raise line.error("only a point of the RTU's own or an output takes a value")
    spec = points.spec(point)
    raw = line.parse(lambda t: to_raw(spec, t), text)
    if not spec.allows(raw, 0):
        raise line.error("expected " + limits_text(spec))
    points.write(point, raw, 0)
