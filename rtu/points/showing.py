"""The half of scaling that reading a point needs, so that a board can load it alone."""

from rtu.modbus.kinds import F32, F64
from rtu.modbus.values import pack_float, unpack
from rtu.points.spec import Spec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.modbus.values import Value

    Ratio = tuple[int, int]


def scaled(spec: Spec, raw: int) -> "Ratio":
    top = raw * spec.scale[0] * spec.offset[1] + spec.offset[0] * spec.scale[1]
    return top, spec.scale[1] * spec.offset[1]


def _is_scaled(spec: Spec) -> bool:
    return spec.scale != (1, 1) or spec.offset[0] != 0


def decimal(value: "Ratio") -> str:
    top, bottom = value
    places = len(str(bottom)) - 1
    digits = "0" * places + str(abs(top))
    fraction = digits[len(digits) - places :].rstrip("0")
    whole = ("-" if top < 0 else "") + str(abs(top) // bottom)
    return whole + "." + fraction if fraction else whole


def to_value(spec: Spec, data: "bytes | bytearray") -> "Value":
    raw = unpack(spec.kind, data)
    if isinstance(raw, str) or not _is_scaled(spec):
        return raw
    if isinstance(raw, float):
        return raw * spec.scale[0] / spec.scale[1] + spec.offset[0] / spec.offset[1]
    top, bottom = scaled(spec, raw)
    return top if bottom == 1 else top / bottom


def to_text(spec: Spec, data: "bytes | bytearray") -> str:
    raw = unpack(spec.kind, data)
    if isinstance(raw, str):
        # A device's bytes must not steer the technician's terminal.
        shown = [c if " " <= c < "\x7f" or c > "\x9f" else "?" for c in raw]
        return '"' + "".join(shown) + '"'
    if isinstance(raw, int):
        return decimal(scaled(spec, int(raw)))
    if spec.kind == F64 or _is_scaled(spec):
        return ("%.15g" if spec.kind == F64 else "%.7g") % to_value(spec, data)
    for pattern in ("%.6g", "%.7g", "%.8g"):
        try:
            if pack_float(F32, float(pattern % raw)) == data:
                return pattern % raw
        except ValueError:
            pass
    return "%.9g" % raw
