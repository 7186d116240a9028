"""The `block` command, and `point ... block=`, which says more about one channel."""

from rtu.config import fields
from rtu.config.block_layout import Layout, check_size, write_function
from rtu.config.builder import Builder, Part
from rtu.config.line import Line, quote
from rtu.config.points import EXTRAS, SPEC_OPTIONS
from rtu.config.polls import device_and_address, interval_ms
from rtu.master.block import NEVER
from rtu.master.device import Device
from rtu.master.explicit import InputBlock
from rtu.master.system_points import BlockSystem
from rtu.modbus.address import WHOLE, address_text
from rtu.modbus.kinds import BOOL, KIND_NAMES, KIND_SIZES, U32
from rtu.points.store import UNSET

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.master.output_block import OutputBlock
    from rtu.master.planner import Member

_RESOURCES = ((53300, 60), (53422, 14))  # first system point, and blocks that have them
_RATE_NAME = "background-rate"
_RATE_OPTIONS = "u32 value=60 units=s retain=yes number=53420"
_ZERO_TIMEOUT_MS = 1200


class Blocks(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._system = self.station.features["blocks"] = BlockSystem(
            self.station.points
        )
        # Of each block: its points, its options for them, and whether it is an input.
        self._known: dict[str, tuple[range, str, bool]] = {}
        self._unarranged: list[tuple[InputBlock, Layout]] = []
        self._counts = [0, 0]  # by resource
        self._first_line = 0

    def block(self, line: Line) -> None:
        name = fields.new_name(line, "block", self._known)
        self._first_line = self._first_line or line.number
        is_input = line.has("from")
        if is_input == line.has("to"):
            raise line.error("expected either from=DEVICE@ADDRESS or to=DEVICE@ADDRESS")
        key = "from" if is_input else "to"
        device, text = device_and_address(self.station, line, key)
        layout = Layout(self.builder, line, device, text)
        self._declare_channels(line, name, layout, is_input)
        line.text(key)  # later errors are about this option
        block: InputBlock | OutputBlock
        if is_input:
            block = self._input(line, device, layout)
        else:
            block = self._output(line, device, layout, self._known[name][0])
        block.name = name
        if line.has("timeout"):
            block.timeout_ms = _duration_ms(line, "timeout") or _ZERO_TIMEOUT_MS
            if block.timeout_ms > 600_000:
                raise line.error("expected at most 10min")
        self._declare_system_points(line, block)

    def _declare(self, line: Line, name: str, options: str) -> int:
        self.builder.declare(f"point {quote(name)} {options}", line.number)
        return len(self.station.points) - 1

    def _declare_channels(
        self, line: Line, name: str, layout: Layout, is_input: bool
    ) -> None:
        points = self.station.points
        given = [key for key in SPEC_OPTIONS if line.has(key)]
        shared = " ".join([quote(f"{key}={line.text(key)}") for key in given])
        names = (line.text("names") or "").split(",")
        if len(names) > layout.channels:
            raise line.error(f"more names than channels={layout.channels}")
        names += [""] * (layout.channels - len(names))
        number = line.integer("number", 0, 1, 65536 - layout.channels)
        first = len(points)
        for index in range(layout.channels):
            options = f"{KIND_NAMES[layout.kind]} {shared}"
            if is_input:
                options += " read-only=yes"
            if number:
                options += f" number={number + index}"
            if line.has("at"):
                options += " at=" + _served_at(line, layout.kind, index)
            point = self._declare(line, names[index] or f"{name}.{index + 1}", options)
            points.mark(point, UNSET)
        self._known[name] = range(first, len(points)), shared, is_input

    def _input(self, line: Line, device: Device, layout: Layout) -> InputBlock:
        if device.is_broadcast():
            raise line.error("unit 0 is a broadcast here, and nobody answers it")
        check_size(line, layout, device, False)
        every_ms = 0 if line.text("every") == "0" else interval_ms(line)
        if every_ms == NEVER:
            raise line.error("nothing else would read this block; expected a duration")
        arguments = (device, self.station.points, layout.table, every_ms)
        block: InputBlock
        if layout.form:
            from rtu.config.items import vendor_function
            from rtu.master.explicit_items import ItemInputBlock

            block = ItemInputBlock(*arguments)
            block.function = vendor_function(
                line, "function", layout.table, layout.table + 1
            )
        else:
            block = InputBlock(*arguments)
        self._system.inputs.append(block)
        self._unarranged.append((block, layout))
        return block

    def _output(
        self, line: Line, device: Device, layout: Layout, channels: range
    ) -> "OutputBlock":
        from rtu.master.output_block import BlockOutput, OutputBlock

        points = self.station.points
        table = layout.table
        function = write_function(line, device, layout)
        arguments = (device, points, table, layout.address, layout.count, function)
        block: OutputBlock
        if layout.form:
            from rtu.config.items import vendor_function
            from rtu.master.explicit_items import ItemOutputBlock

            block = ItemOutputBlock(*arguments)
            block.form = layout.form
            block.function = vendor_function(line, "function", table, function)
        else:
            block = OutputBlock(*arguments)
        if layout.kind != BOOL:
            block.item_count = layout.channels
        block.interval_ms = _duration_ms(line, "every")
        for point in channels:
            address, shape = layout.place(point - channels[0])
            member = BlockOutput(device, points, point, table, address, shape, 0)
            member.block = block
            line.text("to")  # an overlap is about this option
            self.builder.part("writes").claim(
                line, member, layout.form.span if layout.form else 0
            )
            block.members.append(member)
            points.sinks[point] = member
            self._give_start(line, point)
        self._system.outputs.append(block)
        self._declare_rate(line)
        return block

    def _give_start(self, line: Line, point: int) -> None:
        """What an output holds at the start."""
        if line.has("retain"):
            self.builder.part("retention").add_retained(line, point)
        if line.has("value"):
            from rtu.config.specs import give_value

            give_value(line, self.station.points, point, False)

    def _declare_rate(self, line: Line) -> None:
        points = self.station.points
        point = points.names.find(_RATE_NAME)
        if point < 0:
            point = self._declare(line, _RATE_NAME, _RATE_OPTIONS)
        elif points.spec(point).kind != U32:
            raise line.error("expected this point to be a u32", _RATE_NAME)
        self._system.rate_point = point

    def _declare_system_points(
        self, line: Line, block: "InputBlock | OutputBlock"
    ) -> None:
        resource = line.integer("resource", 1, 1, 2) - 1
        first, most = _RESOURCES[resource]
        index = self._counts[resource]
        self._counts[resource] += 1
        if index < most:
            number = first + 2 * index
            options = "u16 read-only=yes number="
            status = self._declare(line, block.name + ".status", f"{options}{number}")
            age = self._declare(
                line, block.name + ".cache-time", f"{options}{number + 1} units=s"
            )
            self._system.watch(block, status, age)

    def refine(self, line: Line) -> None:
        points = self.station.points
        point = points.names.find(line.word("the name of a channel"))
        word = line.last
        kind = KIND_NAMES.index(line.keyword(KIND_NAMES))
        name = line.required("block", "NAME")
        channels, shared, is_input = line.lookup(name, "block", self._known)
        if point not in channels:
            advice = f"not a channel of {name}; expected {name}.N or one of its names="
            raise line.error(advice, word)
        spec = points.spec(point)
        if kind != spec.kind:
            advice = f"expected {KIND_NAMES[spec.kind]}, as the block's format says"
            raise line.error(advice, KIND_NAMES[kind])
        for key in ("from", "to", "pin"):
            if line.text(key) is not None:
                raise line.error("a channel's place is set by its block")
        line.set_defaults(shared)
        read_only = line.flag("read-only") or is_input
        points.spec_numbers[point] = self.builder.part("points").spec_number(
            line, kind, spec.size, read_only
        )
        for key, part, method in EXTRAS:
            if key not in ("retain", "block") and line.has(key):
                getattr(self.builder.part(part), method)(line, point)
        if is_input:
            return
        if points.has_value(point) and not line.has("value"):
            refined = points.spec(point)
            rescaled = (refined.scale, refined.offset) != (spec.scale, spec.offset)
            if rescaled or not refined.allows(points.raw(point), 0):
                advice = "the block's value= no longer fits; expected value= here too"
                raise line.error(advice, word)
        self._give_start(line, point)

    def finish(self) -> None:
        from rtu.master.planner import arrange

        for block, layout in self._unarranged:
            members: list[Member] = []
            for index, point in enumerate(self._known[block.name][0]):
                address, shape = layout.place(index)
                members.append((address, point, shape))
            if layout.form:
                block.hold([(at, point, layout.form) for at, point, _ in members])  # type: ignore[attr-defined]
            else:
                arrange(block, fields.ordered(members))
            block.schedule(0)
        self.station.enlist(self._system, self._first_line, "block")


def _duration_ms(line: Line, key: str) -> int:
    """Zero needs no unit."""
    return 0 if line.text(key) == "0" else fields.milliseconds(line, key, 0)


def _served_at(line: Line, kind: int, index: int) -> str:
    size = KIND_SIZES[kind]
    table, address, bit = fields.place(line, line.required("at", "ADDRESS"), kind, size)
    if bit == WHOLE:
        return address_text(table, address + index * size // 2)
    return f"{address_text(table, address + (bit + index) // 16)}.{(bit + index) % 16}"


PART = Blocks
