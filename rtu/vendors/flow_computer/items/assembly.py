"""Assembles register formats, and the polls and writes that use them."""

from rtu.vendors.flow_computer.items.item import ItemFormat, ItemWriter
from rtu.vendors.flow_computer.items.lengths import Lengths

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.master.block import Block
    from rtu.plan import PollPlan
    from rtu.vendors.flow_computer.items import FormatPlan, Section


def assemble(assembly: "Assembly", section: "Section") -> None:
    station = assembly.station
    points = station.points
    forms = assembly.shared[ItemFormat] = [
        _format(assembly, f) for f in section["formats"]
    ]
    for name in section["links"]:
        station.links[name].lengths = Lengths(station.links[name].channel.framer)
    guard = None
    for point, number, function, address in section["writers"]:
        writer = ItemWriter(forms[number], function, address)
        assembly.configure(points.sinks[point], {"writer": writer})
        if section["formats"][number][4]:
            from rtu.vendors.flow_computer.items.converted_item import FitGuard

            if guard is None:
                guard = FitGuard()
                points.guards.append(guard.refusal)
            guard.forms[point] = forms[number]

    def make(poll: "PollPlan") -> "Block":
        from rtu.vendors.flow_computer.items.item_block import ItemBlock

        device = station.devices[poll["device"]]
        block = ItemBlock(device, points, poll["table"], poll["every_ms"])
        function, numbers = poll["detail"]
        block.hold(function, [forms[number] for number in numbers])
        return block

    assembly.poll_makers["items"] = make


def _format(assembly: "Assembly", plan: "FormatPlan") -> ItemFormat:
    kind, order, span, size, conversion = plan
    if conversion is None:
        return ItemFormat(kind, order, span, size)
    from rtu.points.exact import Number
    from rtu.points.linear import Linear
    from rtu.vendors.flow_computer.items.converted_item import ConvertedItem

    form = ConvertedItem(kind, order, span)
    point_kind, terms, form.full = conversion
    form.prepare(
        point_kind, Linear(*terms), assembly.shared.setdefault(Number, Number(0))
    )
    return form
