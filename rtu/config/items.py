"""The register formats of a master's points, blocks and sequences."""

from rtu.config import fields
from rtu.config.builder import Builder, Part
from rtu.config.item_polls import plan_polls
from rtu.config.line import Line
from rtu.config.polls import interval_ms
from rtu.config.register_formats import (
    ENRON_RANGES,
    REGISTER_FORMATS,
    addresses_per_item,
    format_name,
    format_ranges,
)
from rtu.master.device import Device
from rtu.master.item import ItemFormat, ItemWriter
from rtu.master.lengths import Lengths
from rtu.master.link import Link
from rtu.modbus.kinds import DOUBLE, KIND_SIZES, TEXT
from rtu.modbus.pdu import HOLDING_REGISTERS
from rtu.points.spec import Spec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.config.item_polls import Group
    from rtu.master.converted_item import ConvertedItem, FitGuard
    from rtu.master.item_block import Placed
    from rtu.points.exact import Number

    Place = tuple[Device, int, int, int]  # with table, address and shape


def format_width(name: str) -> int:
    """Bytes per address."""
    kind, _, span = REGISTER_FORMATS[name]
    return KIND_SIZES[kind] // span


def range_format(device: Device, address: int) -> str:
    for first, last, name in device.ranges:
        if first <= address <= last:
            return name
    return ""


def vendor_function(line: Line, key: str, table: int, usual: int) -> int:
    function = line.integer(key, usual, 65, 68)
    if function != usual and table != HOLDING_REGISTERS:
        raise line.error("these functions are for holding registers; expected hr:N")
    return function


class Items(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._forms: dict[tuple[object, ...], ItemFormat] = {}
        self._number: Number | None = None
        self._guard: FitGuard | None = None
        self._wide: dict[str, list[tuple[int, int]]] = {}  # by device: table, address
        self._groups: dict[Group, list[Placed]] = {}

    def device_options(self, line: Line, device: Device) -> None:
        if line.choice("profile", ("standard", "enron", "floboss")):
            line.set_defaults("ranges=" + ENRON_RANGES)
        device.ranges = tuple(format_ranges(line))
        for first, _, name in device.ranges:
            if format_width(name) != 2:
                self._note_wide(device, HOLDING_REGISTERS, first)
                self._note_wide(device, HOLDING_REGISTERS + 1, first)

    def adapt(self, link: Link) -> None:
        link.lengths = link.lengths or Lengths(link.channel.framer)

    def item_format(
        self, line: Line, device: Device, address: int, spec: Spec, name: str = ""
    ) -> ItemFormat:
        """By `name`, `register=` or the device's ranges, or else the point's own type."""
        name = name or (line.text("register") or range_format(device, address)).lower()
        if not name:
            order = fields.byte_order(line, device.order)
            order = fields.effective_order(order, spec.kind, spec.size)
            if spec.kind <= DOUBLE:
                name = "modicon"
            else:
                return self._plain(spec.kind, order, spec.size // 2, spec.size)
        name = format_name(line, name)
        if spec.kind == TEXT:
            raise line.error(f"{name} is a number; expected a point that is not text")
        kind, order, _ = REGISTER_FORMATS[name]
        size = KIND_SIZES[kind]
        span = addresses_per_item(line, name)
        order = fields.byte_order(line, order)
        if kind == spec.kind and name != "scale":
            return self._plain(kind, order, span, size)
        terms, full = (1, 0, 1), 0
        if name == "scale":
            terms, full = _scale_terms(line, spec)
        key = (kind, order, span, spec.kind, terms, full)
        if key not in self._forms:
            from rtu.master.converted_item import ConvertedItem
            from rtu.points.exact import Number
            from rtu.points.linear import Linear

            self._number = self._number or Number(0)
            form = self._forms[key] = ConvertedItem(kind, order, span)
            form.full = full
            form.prepare(spec.kind, Linear(*terms), self._number)
        return self._forms[key]

    def _plain(self, kind: int, order: int, span: int, size: int) -> ItemFormat:
        form = ItemFormat(kind, order, span, size)
        return self._forms.setdefault((kind, order, span, size), form)

    def _of_point(self, line: Line, point: int, place: "Place") -> "ItemFormat | None":
        device, table, address, shape = place
        spec = self.station.points.spec(point)
        name = line.text("register") or range_format(device, address)
        if table < HOLDING_REGISTERS or shape > 3:
            is_wide = table >= HOLDING_REGISTERS and name in REGISTER_FORMATS
            is_wide = is_wide and KIND_SIZES[REGISTER_FORMATS[name][0]] > 2
            if is_wide or line.has("register"):
                raise line.error(f"{name} takes whole registers; expected hr:N or ir:N")
            return None
        if not name:
            return None
        form = self.item_format(line, device, address, spec)
        if address + form.span > 0x10000:
            raise line.error("the value runs past the last address")
        self.adapt(device.link)
        if form.width != 2:
            self._note_wide(device, table, address)
        return form

    def _note_wide(self, device: Device, table: int, address: int) -> None:
        if device.max_gap:
            self._wide.setdefault(device.name, []).append((table, address))

    def add_input(self, line: Line, point: int, place: "Place") -> bool:
        """False if it is a standard point after all."""
        form = self._of_point(line, point, place)
        if form is None:
            return False
        device, table, address, _ = place
        if form.span > device.max_registers:
            raise line.error(
                f"the value takes {form.span} addresses; raise the device's limit"
            )
        function = vendor_function(line, "read-function", table, table + 1)
        key = (device.name, table, interval_ms(line), function, form.width)
        self._groups.setdefault(key, []).append((address, point, form))
        return True

    def writer(
        self, line: Line, point: int, place: "Place", mode: int
    ) -> "ItemWriter | None":
        from rtu.master.write import MULTIPLE, SINGLE

        form = self._of_point(line, point, place)
        if form is None:
            return None
        if mode == SINGLE and form.size > 2:
            raise line.error("function 6 carries two bytes; expected write=multiple")
        usual = 6 if form.size == 2 and mode != MULTIPLE else 16
        function = vendor_function(line, "write-function", place[1], usual)
        if hasattr(form, "fits"):
            self._guard_fit(line, point, form)  # type: ignore[arg-type]
        line.text("to")  # later errors are about this option
        return ItemWriter(form, function, place[2])

    def _guard_fit(self, line: Line, point: int, form: "ConvertedItem") -> None:
        from rtu.master.converted_item import FitGuard
        from rtu.points.scaling import to_raw

        points = self.station.points
        if self._guard is None:
            self._guard = FitGuard()
            points.guards.append(self._guard.refusal)
        self._guard.forms[point] = form
        text = line.text("value")
        if text is not None:
            raw = line.parse(lambda t: to_raw(points.spec(point), t), text)
            if not form.fits(raw, 0):
                raise line.error("expected a value that fits the register format")

    def plan(self) -> None:
        """Make the polls, and keep those of 16-bit registers clear of wider ones."""
        devices = self.station.devices
        for key in sorted(self._groups):
            if key[4] != 2:
                plan_polls(self.station, key, self._groups.pop(key))
        for name, wide in self._wide.items():
            devices[name].breaks += tuple(wide)
        for key in sorted(self._groups):
            plan_polls(self.station, key, self._groups.pop(key))


def _scale_terms(line: Line, spec: Spec) -> "tuple[tuple[int, int, int], int]":
    """The line from a point's raw number to a Scale register, and the register's top."""
    from rtu.modbus.numerals import parse_ratio
    from rtu.points.linear import terms_of

    full = line.integer("full", 9999, 1, 65535)
    least, below = line.parse(parse_ratio, line.required("min", "NUMBER"))
    most, under = line.parse(parse_ratio, line.required("max", "NUMBER"))
    least, most, common = least * under, most * below, below * under
    if most <= least:
        raise line.error("expected max to be above min")
    gain, shift, divisor = terms_of(spec)
    shift = shift * common - least * divisor
    return (gain * common * full, shift * full, divisor * (most - least)), full


PART = Items
