"""What a client finds at an address, read off the form that serves it.

The forms keep their fields to themselves, as accessors would cost a board heap.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

from rtu.modbus.kinds import BOOL, DOUBLE, F32, KIND_NAMES, TEXT
from rtu.modbus.values import unpack
from rtu.points.exact import Constant
from rtu.points.spec import Spec
from rtu.points.store import OUTCOME_NAMES, QUALITY_NAMES
from rtu.slave.aspects import AspectForm
from rtu.slave.calendar import ClockForm
from rtu.slave.control import ControlCoil
from rtu.slave.convert import ConvertedForm
from rtu.slave.form import LAST, Form
from rtu.slave.recoded import RecodedForm, WriteOnlyForm
from rtu.slave.single_bit import SingleBitForm

_EXCEPTION = "exception 0B"
_POSITIONS = ("neither", "open", "closed", "both")
_CONTROLS = ("open", "close", "select open", "select close", "execute", "cancel")


@dataclass(frozen=True)
class Appearance:
    """The value is the served number times `scale`, plus `offset`."""

    type: str
    suffix: str = ""  # of the point's name
    scale: Fraction | None = None
    offset: Fraction | None = None
    units: str = ""
    low: Fraction | None = None
    high: Fraction | None = None
    is_readable: bool = True
    is_writable: bool = False
    bad: str | int | float = ""  # words, or the number that is served
    meaning: str = ""


def appearance(form: Form, spec: Spec, is_bits: bool) -> Appearance:
    if isinstance(form, WriteOnlyForm):
        inner = appearance(form._inner, spec, is_bits)
        return replace(inner, is_readable=False, bad="")
    if isinstance(form, RecodedForm):
        return _recoded(form, spec, is_bits)
    if isinstance(form, SingleBitForm):
        inner = appearance(form._inner, spec, is_bits)
        bit = 8 * (spec.size - 1 - form._byte) + form._shift
        bad = inner.bad >> bit & 1 if isinstance(inner.bad, int) else inner.bad
        meaning = f"bit {bit} of the point"
        return Appearance("bool", is_writable=spec.writable, bad=bad, meaning=meaning)
    if isinstance(form, AspectForm):
        return _aspect(form._aspect, is_bits)
    if isinstance(form, ControlCoil):
        is_allowed = form._coil >= 2 or form._control.allows_direct
        meaning = f"control: {_CONTROLS[form._coil]}"
        meaning += "; write 1" if is_allowed else "; refused, select first"
        return Appearance(
            "bool", is_readable=False, is_writable=is_allowed, meaning=meaning
        )
    if isinstance(form, ClockForm):
        meaning = "year, month, day, hour, minute, second, millisecond; all in one go"
        bad = "zeros" if form.on_bad else _EXCEPTION
        return Appearance("clock", is_writable=True, bad=bad, meaning=meaning)
    stored = _stored(form, spec)
    return _converted(form, stored) if isinstance(form, ConvertedForm) else stored


def _legend(names: tuple[str, ...]) -> str:
    return ", ".join(f"{number} {name}" for number, name in enumerate(names))


def _bad(form: Form, kind: int) -> str | int | float:
    if form.on_bad is None:
        return _EXCEPTION
    if form.on_bad == LAST:
        return "last value"
    if kind == TEXT:
        return "zeros"
    value = unpack(kind, form.on_bad)
    return int(value) if isinstance(value, bool) else value


def _stored(form: Form, spec: Spec) -> Appearance:
    kind = spec.kind
    plain = Appearance(
        KIND_NAMES[kind],
        units=spec.units,
        is_writable=spec.writable,
        bad="" if isinstance(form, ConvertedForm) else _bad(form, kind),
        meaning=_legend(_POSITIONS) if kind == DOUBLE else "",
    )
    if kind == TEXT or (kind <= DOUBLE and not isinstance(form, ConvertedForm)):
        return plain
    scale, offset = Fraction(*spec.scale), Fraction(*spec.offset)

    def value(raw: bytes | None) -> Fraction | None:
        if raw is None:
            return None
        number = unpack(kind, raw)
        exact = Fraction(f"{number:.7g}" if kind == F32 else number)
        return exact * scale + offset

    low, high = (spec.low, spec.high) if scale > 0 else (spec.high, spec.low)
    return replace(plain, scale=scale, offset=offset, low=value(low), high=value(high))


def _whole(term: Constant | None, absent: int) -> int:
    if term is None:
        return absent
    limbs = term.top[1 : term.top[0] + 1]
    return term.sign * sum(limb << 15 * place for place, limb in enumerate(limbs))


def _converted(form: ConvertedForm, stored: Appearance) -> Appearance:
    assert stored.scale is not None and stored.offset is not None
    linear = form._linear
    step = stored.scale / _whole(linear._gain, 1)
    scale = step * _whole(linear._divisor, 1)
    offset = stored.offset - step * _whole(linear._shift, 0)
    low, high, meaning = stored.low, stored.high, stored.meaning
    if coding := form._coding:
        least, most = sorted(n * scale + offset for n in (coding._low, coding._high))
        low = least if low is None else max(low, least)
        high = most if high is None else min(high, most)
        meaning = f"served as {coding._low} to {coding._high}"
        if -0x8000 < coding._low < 0:
            meaning += f", two's complement in the low {coding._low.bit_length()} bits"
    return replace(
        stored,
        type=KIND_NAMES[form._kind],
        scale=scale,
        offset=offset,
        low=low,
        high=high,
        bad=_bad(form, form._kind),
        meaning=meaning,
    )


def _recoded(form: RecodedForm, spec: Spec, is_bits: bool) -> Appearance:
    inner = appearance(form._inner, spec, is_bits)
    shown = form._shown

    def code(state: int) -> int:
        return shown[min(state & 0xFFFF, len(shown) - 1)]

    states: dict[int, list[str]] = {}
    count = {"bool": 2, "double": 4}.get(inner.type)
    for state in range(count or len(shown)):
        name = _POSITIONS[state] if count == 4 else str(state)
        is_rest = not count and state == len(shown) - 1
        states.setdefault(code(state), []).append("any other" if is_rest else name)
    legend = "; ".join(f"{n} for {', '.join(states[n])}" for n in sorted(states))
    bits = KIND_NAMES[BOOL] if form.span == 1 else f"{form.span} bits"
    return Appearance(
        bits if is_bits else "u16",
        inner.suffix,
        is_writable=inner.is_writable and bool(form._stored),
        bad=code(inner.bad) if isinstance(inner.bad, int) else inner.bad,
        meaning=(
            f"{inner.meaning}: {legend}" if count == 2 and inner.meaning else legend
        ),
    )


def _aspect(aspect: str, is_bits: bool) -> Appearance:
    as_number, as_bit = {
        "quality": (_legend(QUALITY_NAMES), "1 unless the quality is good"),
        "age": ("since the last value, up to 65535", "1 once the value is 1 s old"),
        "outcome": (_legend(OUTCOME_NAMES), "1 once a write has been asked for"),
        "changed": ("1 if changed since this address was read",) * 2,
    }[aspect]
    if is_bits:
        return Appearance("bool", "." + aspect, meaning=as_bit)
    units = "s" if aspect == "age" else ""
    return Appearance("u16", "." + aspect, units=units, meaning=as_number)
