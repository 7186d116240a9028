"""The points that a topic vector stands for."""

from rtu.master.shape import NEVER, make_shape
from rtu.modbus.address import WHOLE
from rtu.modbus.kinds import BOOL, DOUBLE, F32, I16, I32, U16
from rtu.modbus.pdu import COILS, HOLDING_REGISTERS
from rtu.site.line import Line
from rtu.site.links import Device
from rtu.vendors.sys600.topics.table import (
    ADDRESSES_PER_TYPE,
    INDICATION,
    Topic,
    object_address,
)
from rtu.vendors.sys600.topics.vector import (
    ANALOG_SETPOINT,
    BASE,
    BIT_COUNT,
    FIRST,
    FORMAT,
    INTERVAL,
    LARGEST,
    LAST,
    OBJECT_COMMAND,
    Vector,
    is_digits,
    listed,
    sum_of,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_ALWAYS_MULTIPLE = 64

# Table (coil, di, hr, ir), kind, width in bits and byte order of formats 1 to 20.
_FORMATS = (
    (1, BOOL, 1, 0),  # IO_BIT
    (0, BOOL, 1, 0),  # M_BIT
    (2, U16, 8, 0),  # CHAR
    (2, I16, 16, 0),  # INT
    (2, U16, 16, 0),  # WORD
    (2, I32, 32, 0),  # LONG
    (2, I32, 32, 1),  # MSB_LONG
    (2, F32, 32, 0),  # F32_TYPE
    (2, F32, 32, 1),  # MSB_F32_TYPE
    (3, U16, 16, 0),  # IN_WORD
    (3, U16, 8, 0),  # IN_CHAR
    (3, I16, 16, 0),  # IN_INT
    (3, I32, 32, 0),  # IN_LONG
    (3, F32, 32, 0),  # IN_FLOAT
    (3, I32, 32, 1),  # IN_MSB_LONG
    (3, F32, 32, 1),  # IN_MSB_FLOAT
    (2, I16, 16, 2),  # MSB_INT
    (2, U16, 16, 2),  # MSB_WORD
    (3, I16, 16, 2),  # IN_MSB_INT
    (3, U16, 16, 2),  # IN_MSB_WORD
)
FORMATS_OF_TYPE = {
    1: (1, 2),
    3: (4, 5, 17, 18),
    4: (3, 4, 5, 6, 7, 8, 9, 17, 18),
    6: tuple(range(3, 21)),
    7: (1, 2, 5, 10, 18, 20),
    8: (6, 7, 13, 15),
    9: (4, 5, 10, 12, 17, 18, 19, 20),
}


class Objects:
    """The points of one topic, and how each lies in the device."""

    def __init__(self, vector: Vector, topic: Topic, device: Device) -> None:
        self.topic = topic
        self.device = device
        self.first_point = 0
        self.doubles: set[int] = set()  # by the lower bit's position in the topic
        self.interval_ms = vector.whole(INTERVAL, 0, LARGEST) or NEVER
        self.is_output = topic.object_type <= ANALOG_SETPOINT
        topic.first = vector.whole(FIRST, 0, ADDRESSES_PER_TYPE - 1)
        topic.last = vector.whole(LAST, topic.first, ADDRESSES_PER_TYPE - 1)
        topic.base = vector.whole(BASE, 0, 0xFFFF)
        self._read_format(vector)
        if topic.object_type == OBJECT_COMMAND:
            topic.table = COILS
        if topic.object_type == INDICATION:
            topic.width = 16
            topic.bit_count = vector.whole(BIT_COUNT, 1, 16, 16)
        count = topic.extent(topic.first, topic.last)[1]
        if topic.base + count > 0x10000:
            advice = f"the topic takes {count} addresses; expected at most "
            raise vector.error(BASE, advice + str(0x10000 - count))

    def _read_format(self, vector: Vector) -> None:
        topic = self.topic
        code = sum_of(vector.texts[FORMAT]) or 0
        may_flag = topic.object_type == ANALOG_SETPOINT
        self.is_multiple = may_flag and code > _ALWAYS_MULTIPLE
        if self.is_multiple:
            code -= _ALWAYS_MULTIPLE
        allowed = FORMATS_OF_TYPE[topic.object_type]
        if code not in allowed:
            advice = f"for type {topic.object_type}, expected one of: {listed(allowed)}"
            if may_flag or code > _ALWAYS_MULTIPLE:
                advice += "; +64 is for type 4"
            raise vector.error(FORMAT, advice)
        topic.table, self.kind, topic.width, self._order = _FORMATS[code - 1]

    def _bit_total(self) -> int:
        return (self.topic.last - self.topic.first) * 16 + self.topic.bit_count

    def read_doubles(self, line: Line, vector: Vector) -> None:
        text = line.text("doubles")
        if text is None:
            return
        total = self._bit_total()
        if text.lower() == "all":
            if total % 2:
                raise vector.error(BIT_COUNT, "expected an even number for doubles=all")
            self.doubles = set(range(0, total, 2))
            return
        for pair in text.split(","):
            address, _, bit = pair.partition(".")
            if not (is_digits(address) and is_digits(bit)) or int(bit) > 14:
                advice = "expected all, or OA.BIT,... with each lower bit from 0 to 14"
                raise line.error(advice)
            word = object_address(INDICATION, int(address)) - self.topic.first
            position = 16 * word + int(bit)
            if not 0 <= position < total - 1:
                raise line.error("expected both bits of a double in this topic", pair)
            if any(position + step in self.doubles for step in (-1, 0, 1)):
                raise line.error("overlaps another double; expected free bits", pair)
            self.doubles.add(position)

    def each(self) -> "Iterator[tuple[str, int, int, int]]":
        """The end of each point's name, and its kind, address and shape."""
        topic = self.topic
        first_oa = ADDRESSES_PER_TYPE * topic.object_type + topic.first
        if topic.object_type != INDICATION:
            for item in range(topic.last - topic.first + 1):
                address, shape = self._place(item * topic.width, topic.width == 8)
                yield str(first_oa + item), self.kind, address, shape
            return
        for position in range(self._bit_total()):
            if position - 1 not in self.doubles:
                kind = DOUBLE if position in self.doubles else BOOL
                address, shape = self._place(position, True)
                yield f"{first_oa + position // 16}.{position % 16}", kind, address, shape

    def _place(self, position: int, is_field: bool) -> "tuple[int, int]":
        topic = self.topic
        if topic.table < HOLDING_REGISTERS:
            return topic.base + position, 0
        bit = position % 16 if is_field else WHOLE
        return topic.base + position // 16, make_shape(self._order, bit)
