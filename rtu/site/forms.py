"""The form in which a server shows a point."""

from rtu.modbus.kinds import BOOL, DOUBLE, F32, F64, KIND_SIZES, TEXT
from rtu.modbus.numerals import parse_ratio
from rtu.site import fields
from rtu.site.specs import raw_number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.plan import FormPlan
    from rtu.points.spec import Spec
    from rtu.site.maps import Look
    from rtu.site.servers import Style

_NAN = {F32: b"\x7f\xc0\0\0", F64: b"\x7f\xf8\0\0\0\0\0\0"}


def _substitute(text: "str | None", kind: int, size: int) -> "bytes | None":
    if text is None or text == "exception":
        return None
    if text == "last":
        return b""
    if text == "nan":
        return _NAN.get(kind)
    if kind == TEXT:
        return bytes(size)
    if kind <= DOUBLE:  # one number has to do for all the points of a server
        top, bottom = parse_ratio(text)
        most = 1 + 2 * kind
        return bytes((0, top if bottom == 1 and 0 <= top <= most else most))
    return raw_number(kind, size, text)


def usual_form(spec: "Spec", look: "Look", style: "Style", is_bits: bool) -> "FormPlan":
    """Without the look's view. Raises ValueError if on-bad= does not suit it."""
    if look.aspect:
        return "aspect", 2, 1, 0, None, (look.aspect, is_bits)
    kind = spec.kind if look.format is None else look.format.kind
    size = KIND_SIZES[kind] or spec.size
    order = style.order if look.order < 0 else look.order
    order = 0 if is_bits else fields.effective_order(order, kind, size)
    on_bad = _substitute(look.on_bad or spec.on_bad or style.on_bad, kind, size)
    if look.format is not None:
        span = look.format.span or size // 2
        return "converted", size, span, order, on_bad, look.format.conversion()
    return (
        "",
        size,
        kind + 1 if is_bits else look.span or size // 2,
        order,
        on_bad,
        None,
    )


def is_plain(form: "FormPlan", spec: "Spec", look: "Look", is_bits: bool) -> bool:
    """Whether it is the stored bytes, so that neighbours can be read in one copy."""
    maker, size, span, order, _, _ = form
    fits = spec.kind == BOOL if is_bits else 2 * span == size
    return fits and not (maker or order or look.on_bad or look.view)
