"""Where the channels of a block lie in its device, and whether one request holds them."""

from rtu.master.shape import MULTIPLE, SINGLE, make_shape
from rtu.modbus.address import WHOLE, parse_address
from rtu.modbus.kinds import BOOL, F32, I16, I32, KIND_SIZES, U16, U32
from rtu.modbus.pdu import COILS, HOLDING_REGISTERS
from rtu.points.spec import Spec
from rtu.site import fields
from rtu.site.line import Line
from rtu.site.links import WRITE_MODES, Device
from rtu.site.writes import require_writable
from rtu.vendors.flow_computer.formats import REGISTER_FORMATS
from rtu.vendors.flow_computer.items.polls import Item, most_addresses
from rtu.vendors.flow_computer.items.site import Items

# Name, kind and byte order.
_FORMATS = (
    ("discrete", BOOL, 0),
    ("984-discrete", BOOL, 0),
    ("uint", U16, 0),
    ("int", I16, 0),
    ("dint", I32, 1),
    ("udint", U32, 1),
    ("real", F32, 1),
    ("swap-real", F32, 0),
)
_MOST_WRITTEN = (1968, 0, 123)  # by table


class Channels:
    """Where the channels of a block lie in its device."""

    form: "Item | None" = None  # for a register format

    def __init__(self, formats: Items, line: Line, device: Device, text: str) -> None:
        self.table, self.address, bit = line.parse(parse_address, text)
        if bit != WHOLE:
            raise line.error("a block begins at a whole register; expected no bit")
        self.in_bits = self.table < HOLDING_REGISTERS
        names = [row[0] for row in _FORMATS]
        names += [name for name in sorted(REGISTER_FORMATS) if name not in names]
        choice = line.choice("format", names, 0 if self.in_bits else 2)
        name = names[choice]
        if not self.in_bits and not line.has("format"):
            name = formats.range_format(device, self.address) or name
        if name in REGISTER_FORMATS and (
            name != "int" or line.has("function") or line.has("addresses")
        ):
            row = (name, F32 if name == "scale" else REGISTER_FORMATS[name][0], 0)
            spec = Spec(row[1], KIND_SIZES[row[1]])
            self.form = formats.item(line, device, self.address, spec, name)
            formats.adapt(device.link)
        else:
            row = _FORMATS[names.index(name)]
        self.kind = row[1]
        self._is_984 = row[0] == "984-discrete"
        if self.in_bits and self.kind != BOOL:
            raise line.error("this takes registers; expected discrete or 984-discrete")
        self._order = 0 if self.in_bits else fields.byte_order(line, row[2])
        self.channels = self.count = line.integer("channels", 1, 1, 2040)
        if self.in_bits and self._is_984 and self.channels % 8:
            raise line.error("984-discrete fills whole bytes; expected 8, 16, 24, ...")
        if self.form:
            self.count *= self.form.span
        elif self.kind != BOOL:
            self.count *= KIND_SIZES[self.kind] // 2
        elif not self.in_bits:
            self.count = (self.channels + 15) // 16
        if self.address + self.count > 0x10000:
            raise line.error("the block runs past the last address")

    def place(self, index: int) -> "tuple[int, int]":
        """Address and shape of a channel, counted from 0."""
        if self.form:
            return self.address + index * self.form.span, 0
        if self.kind != BOOL:
            size = KIND_SIZES[self.kind]
            order = fields.effective_order(self._order, self.kind, size)
            return self.address + index * size // 2, order
        # Both formats fill the message's bytes in turn; 984 begins each at its top.
        position = index ^ 7 if self._is_984 else index
        if self.in_bits:
            return self.address + position, 0
        bit = position & 15 if self._order & 2 else position & 15 ^ 8
        return self.address + position // 16, make_shape(0, bit)


def check_size(line: Line, layout: Channels, device: Device, writes: bool) -> None:
    if layout.form:
        most = most_addresses(device, layout.form, writes)
    else:
        most = (
            _MOST_WRITTEN[layout.table] if writes else device.largest_read(layout.table)
        )
    if layout.count > most:
        advice = f"this takes {layout.count} addresses; one request carries {most}"
        raise line.error(advice, f"channels={layout.channels}")


def write_function(line: Line, device: Device, layout: Channels) -> int:
    table = layout.table
    require_writable(line, table)
    check_size(line, layout, device, True)
    if layout.kind == BOOL and table != COILS and layout.channels % 16:
        advice = "whole registers are written; expected 16, 32, 48, ..."
        raise line.error(advice, f"channels={layout.channels}")
    mode = line.choice("write", WRITE_MODES, device.write_mode)
    if mode == SINGLE and (layout.count > 1 or (layout.form and layout.form.size > 2)):
        raise line.error("one request cannot carry this block; expected write=multiple")
    if table == COILS:
        return 5 if layout.count == 1 and mode != MULTIPLE else 15
    return 6 if mode == SINGLE else 16
