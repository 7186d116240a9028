"""A flow computer's options of `server`, and the `register=` option of `map`."""

from rtu.config.builder import Builder, Part
from rtu.config.extras import number_ranges
from rtu.config.lengths import most_bits
from rtu.config.line import Line
from rtu.config.maps import ENTRY, Look, Style
from rtu.config.register_formats import (
    REGISTER_FORMATS,
    addresses_per_item,
    format_name,
    format_ranges,
)
from rtu.modbus.address import WHOLE, address_text
from rtu.modbus.kinds import KIND_NAMES, KIND_SIZES, TEXT
from rtu.modbus.pdu import COILS, HOLDING_REGISTERS, INPUT_REGISTERS
from rtu.points.spec import Spec
from rtu.slave.dialect import Dialect
from rtu.slave.flow import FlowSlave


def _is_scaled(spec: Spec) -> bool:
    return spec.scale[0] != spec.scale[1] or spec.offset[0] != 0


class Flow(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._wide: dict[str, int] = {}  # by server: a line with a wide address
        builder.part("servers").laid_out.append(self._laid_out)

    def register(self, line: Line, look: Look, point: int) -> "tuple[int, int]":
        """Give the kind, and the size that the item's addresses would usually hold."""
        name = format_name(line, line.required("register", "FORMAT"))
        if look.format or look.aspect:
            raise line.error("expected a point's own value, without format=")
        kind = REGISTER_FORMATS[name][0]
        span = addresses_per_item(line, name)
        self._dress(line, look, point, name, span)
        if 2 * span < KIND_SIZES[kind]:
            self._wide[look.server] = line.number
        return kind, 2 * span

    def _dress(self, line: Line, look: Look, point: int, name: str, span: int) -> None:
        kind, order, _ = REGISTER_FORMATS[name]
        spec = self.station.points.spec(point)
        look.span = span
        look.is_item = True
        if look.order < 0:
            look.order = order
        # What needs no conversion is copied, and so keeps every bit.
        if name == "scale" or kind != spec.kind or _is_scaled(spec):
            from rtu.config.formats import Format

            look.format = Format(
                line, spec, "scaled" if name == "scale" else KIND_NAMES[kind]
            )
            look.format.span = span

    def serve(self, line: Line, name: str, slave: FlowSlave, style: Style) -> None:
        if line.flag("numbers"):
            raise line.error("expected numbers=no with a flow computer's options")
        framing = slave.server.framing
        slave.max_bits = most_bits(line, framing)
        if slave.max_bits > 8 * (framing.max_pdu - 1 - framing.count_size):
            raise line.error("expected this on the server that has the port, too")
        ranges = format_ranges(line)
        for first, last, format in ranges:
            if format == "scale":
                raise line.error("each scaled item has a min and max; use map lines")
            kind, _, span = REGISTER_FORMATS[format]
            slave.widths.append((first, last, KIND_SIZES[kind], span))
        if ranges:
            style.restyle = lambda *entry: self._restyle(ranges, *entry)
        self._functions(line, slave)

    def _functions(self, line: Line, slave: FlowSlave) -> None:
        for key, like in (("read-functions", 3), ("write-functions", 16)):
            for first, last in number_ranges(line, key, 65, 68):
                for function in range(first, last + 1):
                    from rtu.modbus.counted import assign

                    if not assign(slave.server.framing, function, like == 16):
                        raise line.error(
                            f"function {function} cannot both read and write"
                        )
                    if like == 3 or not line.flag("read-only"):
                        slave.handlers[function] = (
                            FlowSlave.read if like == 3 else FlowSlave.write
                        )

    def _restyle(
        self,
        ranges: "list[tuple[int, int, str]]",
        address: int,
        point: int,
        own: Look,
        line_number: int,
    ) -> Look:
        names = [name for first, last, name in ranges if first <= address <= last]
        if not names or own.is_item:
            return own
        kind, _, span = REGISTER_FORMATS[names[0]]
        line = self.builder.line_at(line_number)
        line.last = str(address)
        is_text = self.station.points.spec(point).kind == TEXT
        if own.aspect or own.format or own.span or own.bit != WHOLE or is_text:
            if KIND_SIZES[kind] == 2:
                return own
            raise line.error(
                f"this range serves numbers as {names[0]}; expected another address"
            )
        if address + span > 0x10000:
            raise line.error("the value runs past the end; expected a lower address")
        look = Look()
        look.order, look.on_bad, look.view = own.order, own.on_bad, own.view
        self._dress(line, look, point, names[0], span)
        return look

    def _laid_out(self, name: str, style: Style) -> None:
        slave = self.builder.part("views").slave(name)
        wide = self._wide.get(name) or (style.has_common and self._wide.get(""))
        if isinstance(slave, FlowSlave):
            self._check_specials(slave, name, style)
        elif wide and isinstance(slave, Dialect):
            raise self.builder.line_at(wide).error(
                f"server {name} has two bytes to an address;"
                " expected ranges=none on its line, or another server= on this one",
                "register",
            )
        elif wide:
            FlowSlave(slave.server, slave.unit).succeed(slave)

    def _check_specials(self, slave: FlowSlave, name: str, style: Style) -> None:
        places = [(COILS, address, address) for address in slave.special_coils]
        for first, last, _ in slave.specials:
            if any(p[0] != COILS and first <= p[2] and p[1] <= last for p in places):
                raise self.builder.line_at(style.line_number).error(
                    "two logs share this address; expected one to move", str(first)
                )
            places += [(HOLDING_REGISTERS, first, last), (INPUT_REGISTERS, first, last)]
        maps = self.builder.part("maps")
        for number, first, last in places:
            table = slave.tables[number]
            run = table.find(last)
            if run >= 0 and table.lasts[run] >= first:
                point = table.point_at(run, max(first, table.starts[run]))
                address = table.address_of(run, point)
                row = maps.entries[number]
                at = [a for a in range(0, len(row), ENTRY) if row[a] == address][0]
                raise self.builder.line_at(row[at + 3]).error(
                    f"server {name} has a log here; expected a free address",
                    address_text(number, address),
                )


PART = Flow
