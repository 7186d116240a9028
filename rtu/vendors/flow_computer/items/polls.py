"""How many items one message holds, and the polls that this makes of them."""

from array import array

from rtu.modbus.kinds import KIND_SIZES
from rtu.site import fields

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from rtu.plan import Extent
    from rtu.site.links import Device
    from rtu.vendors.flow_computer.items import Conversion, FormatPlan

    Placed = tuple[int, int, "Item"]  # address, point, format


class Item:
    """How a value lies in a message."""

    number = -1  # in the plan

    def __init__(
        self,
        kind: int,
        order: int,
        span: int,
        size: int = 0,
        conversion: "Conversion | None" = None,
    ) -> None:
        self.span = span
        self.size = size or KIND_SIZES[kind]
        self.width = self.size // span  # bytes per address
        self.plan: FormatPlan = kind, order, span, self.size, conversion


def data_room(device: "Device", writes: bool, size: int, items: int) -> int:
    """The bytes of data in one message, if so many items take `size` (0 for bits)."""
    wire = device.link.wire
    room = wire["max_pdu"] - wire["count_size"] - (5 if writes else 1)
    if wire["count_size"] == 2:
        return room
    if wire["counts_items"] and size and items:
        return min(room, 255 * size // items)
    return min(room, 255)


def most_addresses(device: "Device", item: Item, writes: bool) -> int:
    """In one message of this format. An item may be counted for each address."""
    most = data_room(device, writes, item.width, 1) // item.width
    wire = device.link.wire
    is_standard = wire["count_size"] == 1 and not wire["counts_items"]
    if not writes and (is_standard or device.max_registers < 125):
        most = min(most, device.max_registers)
    return most


def item_extent(members: "list[Placed]") -> "Extent":
    """Each is a run of its own."""
    start = members[0][0]
    end = max([address + item.span for address, _, item in members])
    runs = [n for address, point, _ in members for n in (point, 1, address, 0)]
    return start, end - start, array("H", runs)


def groups(
    device: "Device", table: int, members: "list[Placed]"
) -> "Iterator[list[Placed] | None]":
    """What each poll reads of items that have one width. None is a pause."""
    gap = (
        device.max_gap if members[0][2].width == 2 else 0
    )  # nothing says how wide a gap is
    breaks = [at for place, at in device.breaks if place == table]
    group: list[Placed] = []
    end = 0
    for index in fields.ordered([member[0] for member in members], 1):
        address, _, item = members[index]
        following = address + item.span
        start = group[0][0] if group else address
        if group and (
            address - end > gap
            or following - start > most_addresses(device, item, False)
            or any(start < at <= address for at in breaks)
        ):
            yield group
            group = []
        end = max(end, following) if group else following
        group.append(members[index])
        yield None
    yield group
