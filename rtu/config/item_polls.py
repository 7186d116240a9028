"""How many items one message holds, and the polls that this makes of them."""

from rtu.config import fields
from rtu.master.block import NEVER
from rtu.master.device import Device
from rtu.master.item import ItemFormat
from rtu.station import Station

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.master.item_block import Placed

    # Device, table, interval, function and bytes per address.
    Group = tuple[str, int, int, int, int]


def data_room(device: Device, writes: bool, size: int, items: int) -> int:
    """The bytes of data in one message, if so many items take `size` (0 for bits)."""
    framing = device.link.channel.framer.framing
    room: int = framing.max_pdu - framing.count_size - (5 if writes else 1)
    if framing.count_size == 2:
        return room
    if framing.counts_items and size and items:
        return min(room, 255 * size // items)
    return min(room, 255)


def most_addresses(device: Device, form: ItemFormat, writes: bool) -> int:
    """In one message of this format. An item may be counted for each address."""
    most = data_room(device, writes, form.width, 1) // form.width
    framing = device.link.channel.framer.framing
    is_standard = framing.count_size == 1 and not framing.counts_items
    if not writes and (is_standard or device.max_registers < 125):
        most = min(most, device.max_registers)
    return most


def plan_polls(station: Station, key: "Group", members: "list[Placed]") -> None:
    device = station.devices[key[0]]
    width = key[4]
    gap = device.max_gap if width == 2 else 0  # nothing says how wide a gap is
    breaks = [at for table, at in device.breaks if table == key[1]]
    ranks = [member[0] * len(members) + n for n, member in enumerate(members)]
    group: list[Placed] = []
    end = 0
    for rank in fields.ordered(ranks):
        member = members[rank % len(members)]
        address = member[0]
        following = address + member[2].span
        start = group[0][0] if group else address
        if group and (
            address - end > gap
            or following - start > most_addresses(device, member[2], False)
            or any(start < at <= address for at in breaks)
        ):
            _poll(station, key, group)
            group = []
        end = max(end, following) if group else following
        group.append(member)
    _poll(station, key, group)


def _poll(station: Station, key: "Group", group: "list[Placed]") -> None:
    from rtu.master.item_block import ItemBlock

    block = ItemBlock(station.devices[key[0]], station.points, key[1], key[2])
    block.function = key[3]
    block.hold(group)
    if key[2] != NEVER:
        block.schedule(0)
