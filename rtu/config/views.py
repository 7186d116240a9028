"""The options of `map` that recode or hide a value; change-detect bits; the clock."""

from rtu.config.builder import Builder, Part
from rtu.config.line import Line
from rtu.config.maps import Look
from rtu.modbus.address import WHOLE, parse_address
from rtu.modbus.kinds import BOOL, DOUBLE, F32, I16, TEXT, U16
from rtu.modbus.pdu import COILS, HOLDING_REGISTERS
from rtu.slave.form import Form

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from rtu.slave.changes import Detector, Receipts
    from rtu.slave.functions import Slave
    from rtu.slave.single_bit import Draft

    View = Callable[[Form, str], Form]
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


def _usual(inner: Form, server: str) -> Form:
    return inner


def _recoded(view: "View", code: "Code") -> "View":
    from rtu.slave.recoded import RecodedForm

    return lambda inner, server: RecodedForm(view(inner, server), *code)


def _write_only(view: "View") -> "View":
    from rtu.slave.recoded import WriteOnlyForm

    return lambda inner, server: WriteOnlyForm(view(inner, server))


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
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._clock_point = -1
        self._drafts: dict[int, Draft] = {}
        self._detector: Detector | None = None
        self._receipts: dict[object, Receipts] = {}

    def read(
        self, line: Line, look: Look, point: int, address: str, kind: int, size: int
    ) -> "tuple[int, int]":
        """Set the look's view, and give the kind and size that must fit the address."""
        line.last = address
        table, first, bit = line.parse(parse_address, address)
        view: View = _usual
        code = None
        is_clock = (
            point == self._clock_point and (line.text("as") or "").lower() == "clock"
        )
        if line.has("bit"):
            if table >= HOLDING_REGISTERS and bit == WHOLE:
                raise line.error("bit= makes one bit; expected coil:N or di:N", address)
            view, kind, size = self._bit_of(line, look, point, kind, size), BOOL, 2
        if line.has("register"):
            kind, size = self.builder.part("flow").register(line, look, point)
        if is_clock:
            if table < HOLDING_REGISTERS or bit != WHOLE or look.format or look.span:
                raise line.error("the clock takes seven whole registers", address)
            view, kind, size = self._clock_form, TEXT, 14
            look.span = size // 2
        else:
            code = _code(line, look, kind, table, bit)
        if look.aspect == "changed":
            self.builder.part("maps").has_memory = True
            view = self._changes_of(point, line.number)
        if code is not None:
            view, kind, size = _recoded(view, code), BOOL, 2
            look.span = code[0]
            if first + look.span > 0x10000:
                raise line.error(
                    f"the value runs past the end; expected at most {0x10000 - look.span}",
                    address,
                )
        if line.flag("write-only"):
            if table not in (COILS, HOLDING_REGISTERS):
                raise line.error(
                    "this table cannot be written; expected coil:N or hr:N"
                )
            is_writable = self.station.points.spec(point).writable or is_clock
            if look.aspect or not is_writable or (code and not code[2]):
                raise line.error("expected something that can be written")
            view = _write_only(view)
        if view is not _usual:
            look.view = view
        return kind, size

    def _bit_of(
        self, line: Line, look: Look, point: int, kind: int, size: int
    ) -> "View":
        from rtu.slave.single_bit import Draft, SingleBitForm

        bit = line.integer("bit", 0, 0, kind if kind <= DOUBLE else 8 * size - 1)
        if kind >= F32 or look.format or look.aspect:
            raise line.error("expected an integer point, without a format")
        draft = self._drafts.setdefault(point, Draft(size))
        return lambda inner, server: SingleBitForm(inner, bit, draft)

    def slave(self, server: str) -> "Slave":
        rows = self.builder.part("servers").slaves
        found: list[Slave] = [row[1] for row in rows if row[0] == server]
        return found[0]

    def clock_point(self, line: Line) -> int:
        """Every address has a point. The clock's says whether it is set."""
        from rtu.slave.calendar import ClockFlag

        if (line.text("as") or "").lower() != "clock":
            raise line.error("expected the name of a point before this, or as=clock")
        if self._clock_point < 0:
            points = self.station.points
            self.builder.declare(
                f"point {_CLOCK_POINT} bool read-only=yes", line.number
            )
            self._clock_point = points.names.find(_CLOCK_POINT)
            ClockFlag(self.station.clock(), points, self._clock_point)
        return self._clock_point

    def _clock_form(self, inner: Form, server: str) -> Form:
        from rtu.slave.calendar import ClockForm

        return ClockForm(self.station.clock(), inner.on_bad is None)

    def _changes_of(self, point: int, line_number: int) -> "View":
        from rtu.slave.changes import ChangedForm, Detector, Receipts

        def view(inner: Form, name: str) -> Form:
            if not name:  # the site has no server, and is only checked for overlaps
                return inner
            if self._detector is None:
                self._detector = Detector(self.station.points)
                self.station.enlist(self._detector, line_number, "changed")
            responder = self.slave(name).server.responder
            if responder not in self._receipts:
                self._receipts[responder] = Receipts(responder)
            return ChangedForm(self._detector.history(point), self._receipts[responder])

        return view


PART = Views
