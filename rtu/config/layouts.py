"""Turns the mapped points into the tables of one server."""

from rtu.config import fields
from rtu.config.maps import ENTRY, Look, Maps, Style
from rtu.modbus.address import WHOLE, address_text
from rtu.modbus.kinds import BOOL, DOUBLE, F32, F64, KIND_SIZES, TEXT
from rtu.modbus.numerals import parse_ratio
from rtu.modbus.pdu import HOLDING_REGISTERS
from rtu.slave.form import LAST, Form
from rtu.slave.table import PLAIN, Layout, Table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.errors import SiteError

_NAN = {F32: b"\x7f\xc0\0\0", F64: b"\x7f\xf8\0\0\0\0\0\0"}


def lay_out(maps: Maps, server: str, style: Style) -> "list[Table]":
    layout = Layout(maps.station.points)
    layout.fill = style.fill
    empty = Table(layout)  # without a fill it refuses everything, so one does for all
    return [
        (
            _TableMaker(maps, style, layout, table).make(server)
            if maps.entries[table] or layout.fill >= 0
            else empty
        )
        for table in range(4)
    ]


def _substitute(text: "str | None", kind: int, size: int) -> "bytes | None":
    if text is None or text == "exception":
        return None
    if text == "last":
        return LAST
    if text == "nan":
        return _NAN.get(kind)
    if kind == TEXT:
        return bytes(size)
    if kind <= DOUBLE:  # one number has to do for all the points of a server
        top, bottom = parse_ratio(text)
        return bytes(
            (0, top if bottom == 1 and 0 <= top <= 1 + 2 * kind else 1 + 2 * kind)
        )
    from rtu.config.specs import raw_number

    return raw_number(kind, size, text)


class _TableMaker:
    def __init__(self, maps: Maps, style: Style, layout: Layout, number: int) -> None:
        self._maps = maps
        self._style = style
        self._layout = layout
        self._points = layout.points
        self._number = number
        self._is_bits = number < HOLDING_REGISTERS
        self._table = Table(layout)
        if self._is_bits:
            from rtu.slave.bit_table import BitTable

            self._table = BitTable(layout)
        self._form_numbers: dict[tuple[object, ...], int] = {}
        self._entries = maps.entries[number]
        self._at = 0  # the entry in hand
        self._before = 0  # the one before it, by address
        self._next_point = -1  # the one that would extend the last run
        self._used_bits = 0xFFFF  # of the last address

    def make(self, server: str) -> Table:
        self._server = server
        entries = self._entries
        count = len(entries) // ENTRY
        keys = [entries[index * ENTRY] * count + index for index in range(count)]
        for key in fields.ordered(keys):
            self._at = at = key % count * ENTRY
            look = self._maps.looks[entries[at + 2]]
            if look.server == server or (self._style.has_common and not look.server):
                restyle = self._style.restyle
                if restyle and not self._is_bits:
                    look = restyle(entries[at], entries[at + 1], look, entries[at + 3])
                if look.bit == WHOLE:
                    self._add(entries[at], entries[at + 1], look)
                else:
                    self._add_field(entries[at], entries[at + 1], look)
                self._before = at
        return self._table

    def _add(self, address: int, point: int, look: Look) -> None:
        number = self._form_number(point, look, self._is_bits)
        layout = self._layout
        if number == PLAIN:
            form = layout.plain_forms[self._points.spec_numbers[point]]
        else:
            form = layout.forms[number]
        self._append(address, form.span, point, number)

    def _append(self, address: int, span: int, point: int, number: int) -> None:
        table = self._table
        last = table.lasts[-1] if table.lasts else -2
        if address <= last:
            raise self._overlap()
        if number > 0xFFFF:
            line = self._maps.builder.line_at(self._entries[self._at + 3])
            raise line.error(
                "a server may have 65535 conversions",
                address_text(self._number, address),
            )
        if (
            address == last + 1
            and point == self._next_point
            and table.form_numbers[-1] == number
        ):
            table.lasts[-1] = last + span
        else:
            table.starts.append(address)
            table.lasts.append(address + span - 1)
            table.firsts.append(point)
            table.form_numbers.append(number)
        self._next_point = point + 1
        self._used_bits = 0xFFFF

    def _add_field(self, address: int, point: int, look: Look) -> None:
        from rtu.slave.packed import PackedForm

        table = self._table
        forms = self._layout.forms
        field = forms[self._form_number(point, look, True, False)]
        if not table.lasts or table.lasts[-1] < address:
            forms.append(PackedForm())
            self._append(address, 1, point, len(forms) - 1)
            self._used_bits = 0
        bits = (1 << field.span) - 1 << look.bit
        packed = forms[table.form_numbers[-1]]
        if self._used_bits & bits or not isinstance(packed, PackedForm):
            raise self._overlap()
        self._used_bits |= bits
        packed.fields.append((look.bit, point, field))

    def _form_number(
        self, point: int, look: Look, is_bits: bool, may_be_plain: bool = True
    ) -> int:
        number = self._usual_form(point, look, is_bits, may_be_plain and not look.view)
        if look.view is None:
            return number
        forms = self._layout.forms
        forms.append(look.view(forms[number], self._server))
        return len(forms) - 1

    def _usual_form(
        self, point: int, look: Look, is_bits: bool, may_be_plain: bool
    ) -> int:
        layout = self._layout
        spec = self._points.spec(point)
        if look.aspect:
            from rtu.slave.aspects import AspectForm

            key: tuple[object, ...] = (look.aspect, is_bits)
            return self._form_numbers.get(key) or self._keep(
                key, AspectForm(look.aspect, is_bits)
            )
        kind = spec.kind if look.format is None else look.format.kind
        size = KIND_SIZES[kind] or spec.size
        order = self._style.order if look.order < 0 else look.order
        order = 0 if is_bits else fields.effective_order(order, kind, size)
        on_bad = self._on_bad(look.on_bad or spec.on_bad, kind, size)
        if look.format is not None:
            layout.forms.append(look.format.form(order, on_bad))
            return len(layout.forms) - 1
        span = kind + 1 if is_bits else look.span or size // 2
        if (
            may_be_plain
            and (is_bits or 2 * span == size)
            and not order
            and not look.on_bad
            and (kind == BOOL or not is_bits)
        ):
            number = self._points.spec_numbers[point]
            if number not in layout.plain_forms:
                layout.plain_forms[number] = Form(size, span, 0, on_bad)
            return PLAIN
        key = (size, span, order, on_bad)
        return self._form_numbers.get(key) or self._keep(
            key, Form(size, span, order, on_bad)
        )

    def _keep(self, key: "tuple[object, ...]", form: Form) -> int:
        self._form_numbers[key] = len(self._layout.forms)
        self._layout.forms.append(form)
        return self._form_numbers[key]

    def _on_bad(self, own: "str | None", kind: int, size: int) -> "bytes | None":
        text = own or self._style.on_bad
        try:
            return _substitute(text, kind, size)
        except ValueError as error:
            number = self._entries[self._at + 3]
            line = self._maps.builder.line_at(
                number if own else self._style.line_number
            )
            raise line.error(
                f"{error}, for the point on line {number}", f"on-bad={text}"
            )

    def _overlap(self) -> "SiteError":
        entries = self._entries
        early, late = sorted((self._before, self._at))
        name = self._points.names.name(entries[early + 1])
        other = f"{name} at {address_text(self._number, entries[early])}"
        return self._maps.builder.line_at(entries[late + 3]).error(
            f"overlaps {other} (line {entries[early + 3]}); expected a free address",
            address_text(self._number, entries[late]),
        )
