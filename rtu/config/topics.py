"""The `topic` command, which makes points of a SYS600 topic vector."""

from rtu.config.builder import Builder, Part
from rtu.config.line import Line
from rtu.errors import SiteError
from rtu.master.block import NEVER
from rtu.master.device import Device
from rtu.master.shape import make_shape
from rtu.master.topics import (
    ADDRESSES_PER_TYPE,
    INDICATION,
    Topic,
    TopicTable,
    object_address,
)
from rtu.modbus.address import WHOLE
from rtu.modbus.kinds import BOOL, DOUBLE, F32, I16, I32, KIND_NAMES, U16
from rtu.modbus.pdu import COILS, HOLDING_REGISTERS
from rtu.points.store import UNSET

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_OBJECT_COMMAND = 1
_ANALOG_SETPOINT = 4
_ANALOG_VALUE = 6
_FILE_TYPES = (101, 102)
_ALWAYS_MULTIPLE = 64
_LARGEST = 2147483647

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
_FORMATS_OF_TYPE = {
    1: (1, 2),
    3: (4, 5, 17, 18),
    4: (3, 4, 5, 6, 7, 8, 9, 17, 18),
    6: tuple(range(3, 21)),
    7: (1, 2, 5, 10, 18, 20),
    8: (6, 7, 13, 15),
    9: (4, 5, 10, 12, 17, 18, 19, 20),
}

_FIELDS = (
    "Allocation FirstObjectAddress LastObjectAddress Type BaseAddress Format Interval"
    " Delta Bitcount Percentage"
)
_ALLOCATION = 0
_FIRST = 1
_LAST = 2
_TYPE = 3
_BASE = 4
_FORMAT = 5
_INTERVAL = 6
_DELTA = 7
_BIT_COUNT = 8
_NOMINAL = 8
_PERCENTAGE = 9


def _is_digits(text: str) -> bool:
    return text != "" and not text.strip("0123456789")


def _sum(text: str) -> "int | None":
    """Such as 007, -20 or 4+64."""
    total = 0
    for term in text.split("+"):
        term = term.strip()
        sign = -1 if term.startswith("-") else 1
        digits = term[1:] if sign < 0 else term
        if not _is_digits(digits):
            return None
        total += sign * int(digits.lstrip("0") or "0")
    return total


def _listed(numbers: "tuple[int, ...]") -> str:
    return ", ".join([str(number) for number in numbers])


class _Vector:
    """The fields between the brackets. Each error names one of them."""

    def __init__(self, line: Line) -> None:
        self._line = line
        self._names = _FIELDS.split()
        words = [line.word("a vector such as (1,1,20,6,199,4,1000,0)")]
        while line.has_word() and not words[-1].endswith(")"):
            words.append(line.word(""))
        line.last = text = " ".join(words)
        if not (text.startswith("(") and text.endswith(")")):
            raise line.error(
                "expected a vector in brackets, such as (1,1,20,6,0,4,0,0)"
            )
        self.texts = [field.strip() for field in text[1:-1].split(",")]
        count = len(self.texts) if self.texts != [""] else 0
        if count <= _DELTA:
            missing = self._names[count]
            raise line.error(f"{missing} is missing; expected at least 8 fields")
        if count > len(self._names):
            raise line.error("expected at most 10 fields, of which Percentage is last")
        if _sum(self.texts[_TYPE]) == _ANALOG_VALUE:
            self._names[_NOMINAL] = "NominalValue"

    def error(self, field: int, advice: str) -> SiteError:
        return self._line.error(f"{self._names[field]}: {advice}", self.texts[field])

    def whole(self, field: int, low: int, high: int, default: int = 0) -> int:
        if field >= len(self.texts):
            return default
        number = _sum(self.texts[field])
        if number is None or not low <= number <= high:
            raise self.error(field, f"expected a whole number from {low} to {high}")
        return number

    def percentage(self) -> str:
        """As a plain decimal, or nothing for zero."""
        if _PERCENTAGE >= len(self.texts):
            return ""
        whole, _, fraction = self.texts[_PERCENTAGE].partition(".")
        is_number = _is_digits(whole + fraction)
        whole = whole.lstrip("0") or "0"
        fraction = fraction.rstrip("0")
        if not is_number or int(whole) + (fraction != "") > 100:
            raise self.error(_PERCENTAGE, "expected a number from 0 to 100")
        return f"{whole}.{fraction}" if fraction else "" if whole == "0" else whole

    def numbers(self) -> "list[int]":
        """All but Percentage, for a topic that gives them no range of its own."""
        count = min(len(self.texts), _PERCENTAGE)
        self.percentage()
        return [self.whole(field, -_LARGEST, _LARGEST) for field in range(count)]


class _Objects:
    """The points of one topic, and how each lies in the device."""

    def __init__(self, vector: _Vector, topic: Topic, device: Device) -> None:
        self.topic = topic
        self.device = device
        self.first_point = 0
        self.doubles: set[int] = set()  # by the lower bit's position in the topic
        self.interval_ms = vector.whole(_INTERVAL, 0, _LARGEST) or NEVER
        self.is_output = topic.object_type <= _ANALOG_SETPOINT
        topic.first = vector.whole(_FIRST, 0, ADDRESSES_PER_TYPE - 1)
        topic.last = vector.whole(_LAST, topic.first, ADDRESSES_PER_TYPE - 1)
        topic.base = vector.whole(_BASE, 0, 0xFFFF)
        self._read_format(vector)
        if topic.object_type == _OBJECT_COMMAND:
            topic.table = COILS
        if topic.object_type == INDICATION:
            topic.width = 16
            topic.bit_count = vector.whole(_BIT_COUNT, 1, 16, 16)
        count = topic.extent(topic.first, topic.last)[1]
        if topic.base + count > 0x10000:
            advice = f"the topic takes {count} addresses; expected at most "
            raise vector.error(_BASE, advice + str(0x10000 - count))

    def _read_format(self, vector: _Vector) -> None:
        topic = self.topic
        code = _sum(vector.texts[_FORMAT]) or 0
        may_flag = topic.object_type == _ANALOG_SETPOINT
        self.is_multiple = may_flag and code > _ALWAYS_MULTIPLE
        if self.is_multiple:
            code -= _ALWAYS_MULTIPLE
        allowed = _FORMATS_OF_TYPE[topic.object_type]
        if code not in allowed:
            advice = (
                f"for type {topic.object_type}, expected one of: {_listed(allowed)}"
            )
            if may_flag or code > _ALWAYS_MULTIPLE:
                advice += "; +64 is for type 4"
            raise vector.error(_FORMAT, advice)
        topic.table, self.kind, topic.width, self._order = _FORMATS[code - 1]

    def _bit_total(self) -> int:
        return (self.topic.last - self.topic.first) * 16 + self.topic.bit_count

    def read_doubles(self, line: Line, vector: _Vector) -> None:
        text = line.text("doubles")
        if text is None:
            return
        total = self._bit_total()
        if text.lower() == "all":
            if total % 2:
                raise vector.error(
                    _BIT_COUNT, "expected an even number for doubles=all"
                )
            self.doubles = set(range(0, total, 2))
            return
        for pair in text.split(","):
            address, _, bit = pair.partition(".")
            if not (_is_digits(address) and _is_digits(bit)) or int(bit) > 14:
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


class Topics(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._table = self.station.features["topics"] = TopicTable()
        self._inputs: list[_Objects] = []

    def topic(self, line: Line) -> None:
        device = line.lookup(line.word("a device"), "device", self.station.devices)
        index = line.whole(line.word("the topic's index"), 1, 65535)
        known = self._table.devices.setdefault(device.name, {})
        if index in known:
            used = known[index].line_number
            raise line.error(f"line {used} uses this index already; expected another")
        vector = _Vector(line)
        numbers = vector.numbers()
        if not vector.whole(_ALLOCATION, 0, 1):
            for key in ("doubles", "command", "expire", "refresh"):
                line.has(key)  # they may stay on a line that is out of use
            return
        topic = Topic(numbers[_TYPE], line.number)
        if topic.object_type in _FILE_TYPES:
            vector.whole(_INTERVAL, 0, _LARGEST)
            self.builder.part("event_files").add(line, device, index, numbers)
        elif topic.object_type in _FORMATS_OF_TYPE:
            objects = _Objects(vector, topic, device)
            _check_overlap(vector, topic, known)
            objects.first_point = len(self.station.points)
            if objects.is_output:
                self._add_outputs(line, objects)
            else:
                self._add_inputs(line, vector, objects)
        else:
            types = tuple(sorted(_FORMATS_OF_TYPE)) + _FILE_TYPES
            raise vector.error(_TYPE, "expected one of: " + _listed(types))
        known[index] = topic

    def _declare(self, line: Line, device: Device, end: str, options: str) -> int:
        self.builder.declare(f"point {device.name}.{end} {options}", line.number)
        return len(self.station.points) - 1

    def _add_outputs(self, line: Line, objects: _Objects) -> None:
        from rtu.master.write import MULTIPLE

        device = objects.device
        topic = objects.topic
        vector_text = line.last
        is_command = topic.object_type == _OBJECT_COMMAND or line.flag("command")
        mode = MULTIPLE if objects.is_multiple else device.write_mode
        limit = " max=255" if topic.width == 8 else ""
        for end, kind, address, shape in objects.each():
            point = self._declare(line, device, end, KIND_NAMES[kind] + limit)
            if not is_command:
                self.station.points.mark(point, UNSET)
            line.last = vector_text
            place = (device, topic.table, address, shape)
            self.builder.part("writes").attach(line, point, place, mode, is_command)

    def _add_inputs(self, line: Line, vector: _Vector, objects: _Objects) -> None:
        points = self.station.points
        device = objects.device
        topic = objects.topic
        if device.is_broadcast():
            advice = "unit 0 is a broadcast here, and nobody answers it"
            raise line.error(advice, device.name)
        if topic.object_type == INDICATION:
            objects.read_doubles(line, vector)
        is_pair = topic.width == 32 or (
            len(objects.doubles) > 0 and topic.table < HOLDING_REGISTERS
        )
        if is_pair and _largest_read(device, topic.table) < 2:
            advice = "a value takes 2 addresses; raise the device's limit"
            raise vector.error(_FORMAT, advice)
        for end, kind, _, _ in objects.each():
            point = self._declare(
                line, device, end, KIND_NAMES[kind] + " read-only=yes"
            )
            points.mark(point, UNSET)
        if topic.object_type == _ANALOG_VALUE:
            self._set_deadband(vector, objects)
        self._inputs.append(objects)

    def _set_deadband(self, vector: _Vector, objects: _Objects) -> None:
        delta = vector.whole(_DELTA, 0, _LARGEST)
        nominal = vector.whole(_NOMINAL, 0, _LARGEST)
        percentage = vector.percentage()
        if delta and (nominal or percentage):
            raise vector.error(_DELTA, "expected 0 beside NominalValue and Percentage")
        if delta and objects.kind == F32:
            advice = "expected 0 for a float, which takes NominalValue and Percentage"
            raise vector.error(_DELTA, advice)
        if not (delta or (nominal and percentage)):
            return
        deadbands = self.builder.part("deadbands")
        try:
            for point in range(objects.first_point, len(self.station.points)):
                if delta:
                    deadbands.set_delta(point, str(delta))
                else:
                    deadbands.set_nominal(point, str(nominal), percentage)
        except ValueError as error:
            raise vector.error(_DELTA if delta else _NOMINAL, str(error))

    def finish(self) -> None:
        while self._inputs:
            self._plan(self._inputs.pop(0))

    def _plan(self, objects: _Objects) -> None:
        from rtu.master.planner import plan
        from rtu.master.topic_block import TopicBlock

        device = objects.device
        table = objects.topic.table
        members = [
            (item[2], objects.first_point + at, item[3])
            for at, item in enumerate(objects.each())
        ]
        planned = len(device.blocks)
        most = _largest_read(device, table)
        points = self.station.points
        plan(device, points, table, objects.interval_ms, members, most, TopicBlock)
        objects.topic.blocks = device.blocks[planned:]
        for block in objects.topic.blocks:
            if isinstance(block, TopicBlock):
                block.begin(device.interrogates_all)


def _largest_read(device: Device, table: int) -> int:
    """The limit in registers holds for bits too, at 16 to a register."""
    return min(device.largest_read(table), 16 * device.max_registers)


def _check_overlap(vector: _Vector, topic: Topic, known: "dict[int, Topic]") -> None:
    for index, other in known.items():
        is_apart = topic.last < other.first or other.last < topic.first
        if other.object_type == topic.object_type and not is_apart:
            raise vector.error(
                _FIRST if topic.first >= other.first else _LAST,
                f"overlaps addresses {other.first} to {other.last} of topic {index}"
                f" (line {other.line_number}); expected free object addresses",
            )


PART = Topics
