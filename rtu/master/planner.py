"""Groups the points of a device into as few polls as its limits allow."""

from rtu.master.block import Block
from rtu.master.device import Device
from rtu.master.shape import span
from rtu.modbus.pdu import HOLDING_REGISTERS
from rtu.points.store import Points

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.master.block import Member


def largest_read(device: Device, table: int) -> int:
    return device.max_bits if table < HOLDING_REGISTERS else device.max_registers


def plan(
    device: Device,
    points: Points,
    table: int,
    interval_ms: int,
    members: "list[Member]",
) -> None:
    """Give the device blocks for points that share a table and an interval.

    `members` are in the order of their addresses.
    """
    breaks = [address for place, address in device.breaks if place == table]
    group: list[Member] = []
    start = end = 0
    for member in members:
        address = member[0]
        following = address + span(points.spec(member[1]), table)
        if group and (
            address - end > device.max_gap
            or following - start > largest_read(device, table)
            or any(start < at <= address for at in breaks)
        ):
            Block(device, points, table, interval_ms, group)
            group = []
        if not group:
            start = end = address
        group.append(member)
        end = max(end, following)
    Block(device, points, table, interval_ms, group)
