"""Assembles blocks, and the keeper of their system points."""

from rtu.vendors.scadapack.blocks.input_block import InputBlock
from rtu.vendors.scadapack.blocks.system_points import BlockSystem

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.plan import PollPlan
    from rtu.vendors.scadapack.blocks import BlockPlan, OutputPlan, Section
    from rtu.vendors.scadapack.blocks.output_block import OutputBlock


def assemble(assembly: "Assembly", section: "Section") -> None:
    station = assembly.station
    system = station.add(BlockSystem(station.points))
    system.rate_point = section["rate"]
    station.enlist(system, section["line"], "block")
    for plan in section["outputs"]:
        system.outputs.append(_output(assembly, plan))
        _finish(system, system.outputs[-1], plan["block"])

    def make(poll: "PollPlan") -> InputBlock:
        system.inputs.append(_input(assembly, poll))
        _finish(system, system.inputs[-1], poll["detail"])
        return system.inputs[-1]

    assembly.poll_makers["block"] = make


def _finish(
    system: BlockSystem, block: "InputBlock | OutputBlock", plan: "BlockPlan"
) -> None:
    block.name = plan["name"]
    block.timeout_ms = plan["timeout_ms"]
    if plan["system"]:
        system.watch(block, *plan["system"])


def _input(assembly: "Assembly", poll: "PollPlan") -> InputBlock:
    plan: BlockPlan = poll["detail"]
    device = assembly.station.devices[poll["device"]]
    arguments = device, assembly.points, poll["table"], poll["every_ms"]
    if plan["format"] < 0:
        return InputBlock(*arguments)
    from rtu.vendors.flow_computer.items.item import ItemFormat
    from rtu.vendors.scadapack.blocks.item_blocks import ItemInputBlock

    block = ItemInputBlock(*arguments)
    channels = len(poll["extent"][2]) // 4
    block.hold(
        plan["function"], [assembly.shared[ItemFormat][plan["format"]]] * channels
    )
    return block


def _output(assembly: "Assembly", plan: "OutputPlan") -> "OutputBlock":
    from rtu.vendors.scadapack.blocks.output_block import BlockOutput, OutputBlock

    points = assembly.points
    device = assembly.station.devices[plan["device"]]
    table, function, number = (
        plan["table"],
        plan["block"]["function"],
        plan["block"]["format"],
    )
    arguments = device, points, table, plan["address"], plan["count"], function
    if number < 0:
        block = OutputBlock(*arguments)
    else:
        from rtu.vendors.flow_computer.items.item import ItemFormat
        from rtu.vendors.scadapack.blocks.item_blocks import ItemOutputBlock

        block = ItemOutputBlock(*arguments)
        block.form = assembly.shared[ItemFormat][number]
    block.item_count = plan["item_count"]
    block.interval_ms = plan["every_ms"]
    for address, point, shape in plan["members"]:
        member = points.sinks[point] = BlockOutput(
            device, points, point, table, address, shape, 0
        )
        member.block = block
        block.members.append(member)
    return block
