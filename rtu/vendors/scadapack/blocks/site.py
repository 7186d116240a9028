"""The `block` line, and `point ... block=`, which says more about one channel."""

from rtu.features.storage.site import Retention
from rtu.master.runs import extent_of
from rtu.master.shape import NEVER
from rtu.modbus.address import WHOLE, address_text
from rtu.modbus.kinds import BOOL, KIND_NAMES, KIND_SIZES, U32
from rtu.points.quality import UNSET
from rtu.site import fields
from rtu.site.line import Line, quote
from rtu.site.part import Part
from rtu.site.point_list import LOCAL
from rtu.site.points import give_value, read_further_options
from rtu.site.polls import device_and_address
from rtu.site.specs import SPEC_OPTIONS
from rtu.vendors.flow_computer.items.polls import item_extent
from rtu.vendors.flow_computer.items.site import Items, vendor_function
from rtu.vendors.scadapack.blocks.layout import Channels, check_size, write_function

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.site.links import Device
    from rtu.site.part import Steps
    from rtu.site.reader import Reader
    from rtu.vendors.scadapack.blocks import BlockPlan, Section

_RESOURCES = ((53300, 60), (53422, 14))  # first system point, and blocks that have them
_RATE_NAME = "background-rate"
_RATE_OPTIONS = "u32 value=60 units=s retain=yes number=53420"
_ZERO_TIMEOUT_MS = 1200


class Blocks(Part):
    package = "rtu.vendors.scadapack.blocks"

    def __init__(self, reader: "Reader") -> None:
        super().__init__(reader)
        self._section: Section = {"line": 0, "rate": -1, "outputs": []}
        # Of each block: its points, its options for them, and whether it is an input.
        self._known: dict[str, tuple[range, str, bool]] = {}
        self._inputs: list[tuple[BlockPlan, Device, Channels, int]] = (
            []
        )  # with interval
        self._counts = [0, 0]  # by resource

    def read(self, line: Line) -> "Steps":
        name = fields.new_name(line, "block", self._known)
        self._section["line"] = self._section["line"] or line.number
        is_input = line.has("from")
        if is_input == line.has("to"):
            raise line.error("expected either from=DEVICE@ADDRESS or to=DEVICE@ADDRESS")
        key = "from" if is_input else "to"
        device, text = device_and_address(self.reader, line, key)
        yield from self.reader.use("point.number")  # for its system points
        layout = Channels(self.reader.part(Items), line, device, text)
        yield from self._declare_channels(line, name, layout, is_input)
        line.text(key)  # later errors are about this option
        block: BlockPlan = {
            "name": name,
            "timeout_ms": 0,
            "function": layout.table + 1,
            "format": layout.form.number if layout.form else -1,
            "system": None,
        }
        if is_input:
            self._input(line, block, device, layout)
        else:
            block["function"] = write_function(line, device, layout)
            yield from self._output(line, block, device, layout)
        if layout.form:
            usual = block["function"]
            block["function"] = vendor_function(line, "function", layout.table, usual)
        if line.has("timeout"):
            is_zero = line.text("timeout") == "0"
            timeout_ms = 0 if is_zero else fields.timeout_ms(line, "timeout", 0, 0)
            block["timeout_ms"] = timeout_ms or _ZERO_TIMEOUT_MS
        self._declare_system_points(line, block)

    def _declare(self, line: Line, name: str, options: str) -> int:
        return self.reader.declare_point(f"{quote(name)} {options}", line.number)

    def _declare_channels(
        self, line: Line, name: str, layout: Channels, is_input: bool
    ) -> "Steps":
        points = self.points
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
            points.polled[point] = is_input
            yield None
        self._known[name] = range(first, len(points)), shared, is_input

    def _input(
        self, line: Line, block: "BlockPlan", device: "Device", layout: Channels
    ) -> None:
        device.require_answers(line)
        check_size(line, layout, device, False)
        every_ms = 0 if line.text("every") == "0" else fields.interval_ms(line, 1000, 0)
        if every_ms == NEVER:
            raise line.error("nothing else would read this block; expected a duration")
        self._inputs.append((block, device, layout, every_ms))

    def _members(self, name: str, layout: Channels) -> "list[tuple[int, int, int]]":
        members = []
        for index, point in enumerate(self._known[name][0]):
            address, shape = layout.place(index)
            members.append((address, point, shape))
        return members

    def _output(
        self, line: Line, block: "BlockPlan", device: "Device", layout: Channels
    ) -> "Steps":
        is_zero = line.text("every") == "0"
        members = self._members(block["name"], layout)
        self._section["outputs"].append(
            {
                "block": block,
                "device": device.name,
                "table": layout.table,
                "address": layout.address,
                "count": layout.count,
                "every_ms": 0 if is_zero else fields.milliseconds(line, "every", 0),
                "item_count": 0 if layout.kind == BOOL else layout.channels,
                "members": members,
            }
        )
        for address, point, shape in members:
            line.text("to")  # an overlap is about this option
            place = device, layout.table, address, shape
            self.reader.writes.claim(
                line, point, place, layout.form.span if layout.form else 0
            )
            self.points.sinks[point] = LOCAL
            self.reader.part(Retention).point(line, point)
            if line.has("value"):
                give_value(self.reader, line, point)
            yield None
        point = self.points.names.find(_RATE_NAME)
        if point < 0:
            point = self._declare(line, _RATE_NAME, _RATE_OPTIONS)
        elif self.points.spec(point).kind != U32:
            raise line.error("expected this point to be a u32", _RATE_NAME)
        self._section["rate"] = point

    def _declare_system_points(self, line: Line, block: "BlockPlan") -> None:
        resource = line.integer("resource", 1, 1, 2) - 1
        first, most = _RESOURCES[resource]
        index = self._counts[resource]
        self._counts[resource] += 1
        if index < most:
            number = first + 2 * index
            options = "u16 read-only=yes number="
            status = self._declare(
                line, block["name"] + ".status", f"{options}{number}"
            )
            age = self._declare(
                line, block["name"] + ".cache-time", f"{options}{number + 1} units=s"
            )
            block["system"] = status, age

    def redefine(self, line: Line) -> bool:
        if not line.has("block"):
            return False
        points = self.points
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
        points.respecify(line, point, line.flag("read-only") or is_input)
        if point in points.given and not line.has("value"):
            refined = points.spec(point)
            rescaled = (refined.scale, refined.offset) != (spec.scale, spec.offset)
            if rescaled or not refined.allows(points.given[point], 0):
                advice = "the block's value= no longer fits; expected value= here too"
                raise line.error(advice, word)
        read_further_options(self.reader, line, point)
        return True

    def finish(self) -> "Steps":
        for block, device, layout, every_ms in self._inputs:
            members = self._members(block["name"], layout)
            if layout.form:
                extent = item_extent(
                    [(at, point, layout.form) for at, point, _ in members]
                )
            else:
                order = fields.ordered([member[0] for member in members], 1)
                extent = extent_of(
                    self.points, layout.table, [members[n] for n in order]
                )
            poll = self.reader.polls.add(device, layout.table, every_ms, extent)
            poll["maker"], poll["detail"] = "block", block
            poll["width"] = layout.form.width if layout.form else 2
            yield None

    def section(self) -> "Section":
        return self._section


def _served_at(line: Line, kind: int, index: int) -> str:
    size = KIND_SIZES[kind]
    table, address, bit = fields.place(line, line.required("at", "ADDRESS"), kind, size)
    if bit == WHOLE:
        return address_text(table, address + index * size // 2)
    return f"{address_text(table, address + (bit + index) // 16)}.{(bit + index) % 16}"


PART = Blocks
