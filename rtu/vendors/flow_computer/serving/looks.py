"""Gives a served point the look of a register format."""

from rtu.modbus.address import WHOLE
from rtu.modbus.kinds import KIND_NAMES, KIND_SIZES, TEXT
from rtu.points.spec import Spec
from rtu.site.formats import Format
from rtu.site.line import Line
from rtu.site.maps import Look
from rtu.vendors.flow_computer.formats import REGISTER_FORMATS, format_at

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.site.reader import Reader


def dress(line: Line, look: Look, spec: Spec, name: str, span: int) -> None:
    kind, order, _ = REGISTER_FORMATS[name]
    look.span = span
    look.is_item = True
    if look.order < 0:
        look.order = order
    # What needs no conversion is copied, and so keeps every bit.
    if name == "scale" or kind != spec.kind or spec.is_scaled():
        look.format = Format(
            line, spec, "scaled" if name == "scale" else KIND_NAMES[kind]
        )
        look.format.span = span


def restyled(
    reader: "Reader",
    ranges: "list[tuple[int, int, str]]",
    address: int,
    point: int,
    own: Look,
    line_number: int,
) -> Look:
    """The look that the range of an address gives it."""
    name = format_at(ranges, address)
    if not name or own.is_item:
        return own
    kind, _, span = REGISTER_FORMATS[name]
    line = reader.line_at(line_number)
    line.last = str(address)
    spec = reader.points.spec(point)
    if own.aspect or own.format or own.span or own.bit != WHOLE or spec.kind == TEXT:
        if KIND_SIZES[kind] == 2:
            return own
        raise line.error(
            f"this range serves numbers as {name}; expected another address"
        )
    if address + span > 0x10000:
        raise line.error("the value runs past the end; expected a lower address")
    look = Look()
    look.order, look.on_bad, look.view = own.order, own.on_bad, own.view
    dress(line, look, spec, name, span)
    return look
