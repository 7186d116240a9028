"""The options of `map` that recode or hide a value; change-detect bits; the clock."""

from rtu.modbus.address import WHOLE, parse_address
from rtu.modbus.kinds import BOOL, DOUBLE, F32, I16, TEXT, U16
from rtu.modbus.pdu import HOLDING_REGISTERS
from rtu.site.line import Line
from rtu.site.maps import Look
from rtu.site.part import Part
from rtu.site.writes import require_writable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from rtu.plan import FormPlan
    from rtu.site.maps import Look
    from rtu.vendors.substation.views import Section

    View = Callable[[FormPlan, str], FormPlan]
    Code = tuple[int, tuple[int, ...], bytes]  # span, shown and stored

_CLOCK_POINT = "rtu.clock"
# What a double shows when it is 0, 1 (open), 2 (closed) and 3.
_DOUBLES = {
    "position": (4, 1, 2, 7),
    "open": (0, 1, 0, 1),
    "close": (0, 0, 1, 1),
    "validity": (1, 0, 0, 1),
    "bit": (0, 0, 1, 0),
}
_POSITION_REGISTER = (0, 2, 1, 3)


def _wrap(look: Look, outer: "View") -> None:
    """Put a further form around what the look shows so far."""
    view = look.view
    look.view = lambda form, server: outer(view(form, server) if view else form, server)


def _double_code(line: Line, kind: int, is_bits: bool, is_field: bool) -> "Code":
    names = sorted(_DOUBLES)
    name = names[line.choice("as", names)]
    if kind != DOUBLE:
        raise line.error("expected a point of type double with this")
    if name != "position":
        return 1, _DOUBLES[name], b"\1\2" if name == "bit" else b""
    if is_field:
        raise line.error("a position takes three inputs or a whole register")
    return (3, _DOUBLES[name], b"") if is_bits else (1, _POSITION_REGISTER, b"")


def _state_code(line: Line, kind: int, is_bits: bool) -> "Code":
    most = 2 + 2 * kind if kind <= DOUBLE else 16
    state = line.integer("state", -1, 0, most - 1)
    count = line.integer("states", 0, 2, most)
    if kind not in (BOOL, DOUBLE, U16, I16):
        raise line.error("expected a point of type bool, double, u16 or i16 with this")
    if not count:
        return 1, (0,) * state + (1, 0), b""
    if not is_bits:
        raise line.error("each state takes a bit; expected di:N or coil:N")
    return count, tuple([1 << n for n in range(count)]) + (0,), b""


def _code(line: Line, look: Look, kind: int, table: int, bit: int) -> "Code | None":
    is_bits = table < HOLDING_REGISTERS
    given = [key for key in ("as", "state", "states") if line.text(key) is not None]
    if given and (len(given) > 1 or look.format or look.aspect or look.span):
        raise line.error("expected a plain point, and one of as, state, states, format")
    code: Code | None = None
    if given == ["as"]:
        code = _double_code(line, kind, is_bits, bit != WHOLE)
    elif given:
        code = _state_code(line, kind, is_bits)
    if not line.flag("invert"):
        return code
    if code is None and kind == BOOL:
        code = 1, (0, 1), b"\0\1"
    if code is None or max(code[1]) > 1:
        raise line.error("only a single bit can be inverted")
    return 1, tuple([1 - n for n in code[1]]), bytes(list(reversed(code[2])))


class Views(Part):
    package = "rtu.vendors.substation.views"
    _clock_point = -1
    _changed_line = 0

    def own_point(self, line: Line) -> int:
        """Every address has a point. The clock's says whether it is set."""
        if not line.has("as"):
            return -1
        if (line.text("as") or "").lower() != "clock":
            raise line.error("expected the name of a point before this, or as=clock")
        if self._clock_point < 0:
            words = _CLOCK_POINT + " bool read-only=yes"
            self._clock_point = self.reader.declare_point(words, line.number)
        return self._clock_point

    def map(self, line: Line, address: str, point: int, look: Look) -> None:
        line.last = address
        table, first, bit = line.parse(parse_address, address)
        code = None
        is_clock = (
            point == self._clock_point and (line.text("as") or "").lower() == "clock"
        )
        if line.has("bit"):
            if table >= HOLDING_REGISTERS and bit == WHOLE:
                raise line.error("bit= makes one bit; expected coil:N or di:N", address)
            _single_bit(line, look, point)
        if is_clock:
            if table < HOLDING_REGISTERS or bit != WHOLE or look.format or look.span:
                raise line.error("the clock takes seven whole registers", address)
            look.view = lambda form, _: ("clock", 14, 7, 0, None, form[4] is None)
            look.kind, look.size, look.span = TEXT, 14, 7
        else:
            code = _code(line, look, look.kind, table, bit)
        if look.aspect == "changed":
            self.reader.maps.has_memory = True
            self._changed_line = self._changed_line or line.number
            look.view = lambda _, server: ("changed", 2, 1, 0, None, (point, server))
        if code is not None:
            look.kind, look.size, look.span = BOOL, 2, code[0]
            _wrap(look, lambda form, _: ("recoded", 2, code[0], 0, None, (form, code)))
            if first + look.span > 0x10000:
                raise line.error(
                    f"the value runs past the end; expected at most {0x10000 - look.span}",
                    address,
                )
        if line.flag("write-only"):
            require_writable(line, table)
            is_writable = self.points.spec(point).writable or is_clock
            if look.aspect or not is_writable or (code and not code[2]):
                raise line.error("expected something that can be written")
            _wrap(look, lambda form, _: ("write-only", form[1], form[2], 0, None, form))

    def section(self) -> "Section":
        return self._changed_line, self._clock_point


def _single_bit(line: Line, look: Look, point: int) -> None:
    kind, size = look.kind, look.size
    bit = line.integer("bit", 0, 0, kind if kind <= DOUBLE else 8 * size - 1)
    if kind >= F32 or look.format or look.aspect:
        raise line.error("expected an integer point, without a format")
    look.view = lambda form, _: ("bit", 2, 1, 0, None, (form, bit, point))
    look.kind, look.size = BOOL, 2


PART = Views
