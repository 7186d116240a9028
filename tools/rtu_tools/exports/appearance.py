"""What a client finds at an address, read off the form that serves it."""

from dataclasses import dataclass, replace
from fractions import Fraction

from rtu.modbus.kinds import BOOL, DOUBLE, F32, KIND_NAMES, TEXT
from rtu.modbus.values import unpack
from rtu.points.quality import QUALITY_NAMES
from rtu.points.spec import Spec
from rtu.points.store import OUTCOME_NAMES
from rtu.slave.form import LAST
from rtu_tools.plans import Form, PlannedSite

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


def appearance(site: PlannedSite, form: Form, spec: Spec, is_bits: bool) -> Appearance:
    match form.maker, form.detail:
        case "write-only", plan:
            inner = appearance(site, Form(*plan), spec, is_bits)
            return replace(inner, is_readable=False, bad="")
        case "recoded", (plan, (_, shown, stored)):
            inner = appearance(site, Form(*plan), spec, is_bits)
            return _recoded(inner, form.span, shown, stored, is_bits)
        case "bit", (plan, bit, _):
            bad = appearance(site, Form(*plan), spec, is_bits).bad
            return Appearance(
                "bool",
                is_writable=spec.writable,
                bad=bad >> bit & 1 if isinstance(bad, int) else bad,
                meaning=f"bit {bit} of the point",
            )
        case "aspect", (aspect, _):
            return _aspect(aspect, is_bits)
        case "changed", _:
            return _aspect("changed", is_bits)
        case "control", (control, coil, _):
            _, _, allows_direct = site.section("vendors.substation.controls")[control]
            return _control(coil, coil >= 2 or allows_direct)
        case "clock", is_strict:
            meaning = (
                "year, month, day, hour, minute, second, millisecond; all in one go"
            )
            bad = _EXCEPTION if is_strict else "zeros"
            return Appearance("clock", is_writable=True, bad=bad, meaning=meaning)
        case "converted", _:
            return _converted(form, _stored(form, spec))
    return _stored(form, spec)


def byte_order(form: Form) -> int:
    """A form that recodes or hides another keeps that one's order."""
    if form.maker == "recoded":
        return byte_order(Form(*form.detail[0]))
    return byte_order(Form(*form.detail)) if form.maker == "write-only" else form.order


def _control(coil: int, is_allowed: bool) -> Appearance:
    meaning = f"control: {_CONTROLS[coil]}"
    meaning += "; write 1" if is_allowed else "; refused, select first"
    return Appearance(
        "bool", is_readable=False, is_writable=is_allowed, meaning=meaning
    )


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
        bad="" if form.maker == "converted" else _bad(form, kind),
        meaning=_legend(_POSITIONS) if kind == DOUBLE else "",
    )
    if kind == TEXT or (kind <= DOUBLE and form.maker != "converted"):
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


def _converted(form: Form, stored: Appearance) -> Appearance:
    assert stored.scale is not None and stored.offset is not None
    _, kind, (gain, shift, divisor), coding = form.detail
    step = stored.scale / gain
    scale = step * divisor
    offset = stored.offset - step * shift
    low, high, meaning = stored.low, stored.high, stored.meaning
    if coding:
        bottom, top = coding[:2]
        least, most = sorted(n * scale + offset for n in (bottom, top))
        low = least if low is None else max(low, least)
        high = most if high is None else min(high, most)
        meaning = f"served as {bottom} to {top}"
        if -0x8000 < bottom < 0:
            meaning += f", two's complement in the low {bottom.bit_length()} bits"
    return replace(
        stored,
        type=KIND_NAMES[kind],
        scale=scale,
        offset=offset,
        low=low,
        high=high,
        bad=_bad(form, kind),
        meaning=meaning,
    )


def _recoded(
    inner: Appearance, span: int, shown: tuple[int, ...], stored: bytes, is_bits: bool
) -> Appearance:
    def code(state: int) -> int:
        return shown[min(state & 0xFFFF, len(shown) - 1)]

    states: dict[int, list[str]] = {}
    count = {"bool": 2, "double": 4}.get(inner.type)
    for state in range(count or len(shown)):
        name = _POSITIONS[state] if count == 4 else str(state)
        is_rest = not count and state == len(shown) - 1
        states.setdefault(code(state), []).append("any other" if is_rest else name)
    legend = "; ".join(f"{n} for {', '.join(states[n])}" for n in sorted(states))
    bits = KIND_NAMES[BOOL] if span == 1 else f"{span} bits"
    return Appearance(
        bits if is_bits else "u16",
        inner.suffix,
        is_writable=inner.is_writable and bool(stored),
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
