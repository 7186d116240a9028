"""Topics: ranges of object addresses, and where they lie in a device."""

from rtu.modbus.pdu import HOLDING_REGISTERS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.master.block import Block

INDICATION = 7
ADDRESSES_PER_TYPE = 4096


class Topic:
    # A topic of an event or time file has no object addresses.
    first = 0
    last = -1
    table = 0
    base = 0
    width = 16  # bits that each object address takes in the device
    bit_count = 16  # of the last object address of an indication

    def __init__(self, object_type: int, line_number: int) -> None:
        self.object_type = object_type
        self.line_number = line_number
        self.blocks: list[Block] = []

    def extent(self, first: int, last: int) -> "tuple[int, int]":
        """The address of these objects in the device, and how many they take."""
        start = (first - self.first) * self.width
        end = (last + 1 - self.first) * self.width
        if last == self.last:
            end -= 16 - self.bit_count
        if self.table >= HOLDING_REGISTERS:
            start, end = start // 16, (end + 15) // 16
        return self.base + start, end - start


def object_address(object_type: int, number: int) -> int:
    """The address within its type, whether or not `number` includes the type."""
    has_type = number // ADDRESSES_PER_TYPE == object_type
    return number % ADDRESSES_PER_TYPE if has_type else number


class TopicTable:
    """Its methods raise ValueError when no topic fits."""

    key = "topics"

    def __init__(self) -> None:
        self.devices: dict[str, dict[int, Topic]] = {}  # each topic by its index

    def blocks(self, device_name: str, index: int) -> "list[Block]":
        """The requests that read a topic; none, if it is not an input."""
        topic = self.devices.get(device_name, {}).get(index)
        if topic is None:
            raise ValueError(f"device {device_name} has no topic {index} in use")
        return topic.blocks

    def locate(
        self, device_name: str, object_type: int, first_oa: int, last_oa: int
    ) -> "tuple[int, int, int]":
        """Table, address and count of a range of object addresses within one topic."""
        first = object_address(object_type, first_oa)
        last = object_address(object_type, last_oa)
        for topic in self.devices.get(device_name, {}).values():
            is_within = topic.first <= first <= last <= topic.last
            if topic.object_type == object_type and is_within:
                address, count = topic.extent(first, last)
                return topic.table, address, count
        raise ValueError(
            f"no topic of type {object_type} holds addresses {first_oa} to {last_oa}"
        )
