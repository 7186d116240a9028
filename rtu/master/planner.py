"""Groups the points of a device into as few polls as its limits allow."""

from array import array

from rtu.master.block import SCREENED, SHAPE_MASK, Block
from rtu.master.device import Device
from rtu.master.shape import span
from rtu.points.store import Points

TYPE_CHECKING = False
if TYPE_CHECKING:
    Member = tuple[int, int, int]  # address, point, shape


def plan(
    device: Device,
    points: Points,
    table: int,
    interval_ms: int,
    members: "list[Member]",
    most: int,
    make: "type[Block]" = Block,
) -> None:
    """Give the device blocks for points that share a table and an interval.

    `members` are in the order of their addresses; a block reads up to `most` of them.
    """
    breaks = [address for place, address in device.breaks if place == table]
    group: list[Member] = []
    start = end = 0
    for member in members:
        address = member[0]
        following = address + span(points.spec(member[1]), table)
        if group and (
            address - end > device.max_gap
            or following - start > most
            or any(start < at <= address for at in breaks)
        ):
            arrange(make(device, points, table, interval_ms), group)
            group = []
        if not group:
            start = end = address
        group.append(member)
        end = max(end, following)
    arrange(make(device, points, table, interval_ms), group)


def arrange(block: Block, members: "list[Member]") -> None:
    """Make the block read these points, which are in the order of their addresses."""
    runs: list[int] = []
    block.address = following = end = members[0][0]
    for address, point, shape in members:
        spec = block.points.spec(point)
        joins = len(runs) > 0 and runs[-4] + runs[-3] == point and address == following
        if joins and runs[-1] & SHAPE_MASK == shape:
            runs[-3] += 1
        else:
            runs.extend((point, 1, address, shape))
        if spec.can_be_invalid():
            runs[-1] |= SCREENED
        following = address + span(spec, block.table)
        end = max(end, following)
    block.count = end - block.address
    block.runs = array("H", runs)
    block.points.set_source([member[1] for member in members], block)


def members_of(block: Block) -> "list[Member]":
    found = []
    for at in range(0, len(block.runs), 4):
        first, count, address, shape = block.runs[at : at + 4]
        for point in range(first, first + count):
            found.append((address, point, shape & SHAPE_MASK))
            address += span(block.points.spec(point), block.table)
    return found


def split(block: Block) -> None:
    """Part a block at its widest gap, or else near its middle."""
    points = block.points
    points.loop.untidy = True
    members = members_of(block)

    def merit(cut: int) -> "tuple[int, int]":
        address, point, _ = members[cut - 1]
        gap = members[cut][0] - address - span(points.spec(point), block.table)
        return gap, -abs(2 * cut - len(members))

    cut = max(range(1, len(members)), key=merit)
    other = Block(block.device, points, block.table, block.interval_ms)
    other.inherit(block)
    arrange(block, members[:cut])
    arrange(other, members[cut:])
    block.schedule(0)
    other.schedule(0)
