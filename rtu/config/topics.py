"""The `topic` command, which makes points of a SYS600 topic vector."""

from rtu.config.builder import Builder, Part
from rtu.config.line import Line
from rtu.config.topic_objects import FORMATS_OF_TYPE, Objects
from rtu.config.topic_vector import (
    ALLOCATION,
    ANALOG_VALUE,
    DELTA,
    FIRST,
    FORMAT,
    INTERVAL,
    LARGEST,
    LAST,
    NOMINAL,
    OBJECT_COMMAND,
    TYPE,
    Vector,
    listed,
)
from rtu.master.device import Device
from rtu.master.topics import (
    INDICATION,
    Topic,
    TopicTable,
)
from rtu.modbus.kinds import F32, KIND_NAMES
from rtu.modbus.pdu import HOLDING_REGISTERS
from rtu.points.store import UNSET

_FILE_TYPES = (101, 102)


class Topics(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._table = self.station.features["topics"] = TopicTable()
        self._inputs: list[Objects] = []

    def topic(self, line: Line) -> None:
        device = line.lookup(line.word("a device"), "device", self.station.devices)
        index = line.whole(line.word("the topic's index"), 1, 65535)
        known = self._table.devices.setdefault(device.name, {})
        if index in known:
            used = known[index].line_number
            raise line.error(f"line {used} uses this index already; expected another")
        vector = Vector(line)
        numbers = vector.numbers()
        if not vector.whole(ALLOCATION, 0, 1):
            for key in ("doubles", "command", "expire", "refresh"):
                line.has(key)  # they may stay on a line that is out of use
            return
        topic = Topic(numbers[TYPE], line.number)
        if topic.object_type in _FILE_TYPES:
            vector.whole(INTERVAL, 0, LARGEST)
            self.builder.part("event_files").add(line, device, index, numbers)
        elif topic.object_type in FORMATS_OF_TYPE:
            objects = Objects(vector, topic, device)
            _check_overlap(vector, topic, known)
            objects.first_point = len(self.station.points)
            if objects.is_output:
                self._add_outputs(line, objects)
            else:
                self._add_inputs(line, vector, objects)
        else:
            types = tuple(sorted(FORMATS_OF_TYPE)) + _FILE_TYPES
            raise vector.error(TYPE, "expected one of: " + listed(types))
        known[index] = topic

    def _declare(self, line: Line, device: Device, end: str, options: str) -> int:
        self.builder.declare(f"point {device.name}.{end} {options}", line.number)
        return len(self.station.points) - 1

    def _add_outputs(self, line: Line, objects: Objects) -> None:
        from rtu.master.write import MULTIPLE

        device = objects.device
        topic = objects.topic
        vector_text = line.last
        is_command = topic.object_type == OBJECT_COMMAND or line.flag("command")
        mode = MULTIPLE if objects.is_multiple else device.write_mode
        limit = " max=255" if topic.width == 8 else ""
        for end, kind, address, shape in objects.each():
            point = self._declare(line, device, end, KIND_NAMES[kind] + limit)
            if not is_command:
                self.station.points.mark(point, UNSET)
            line.last = vector_text
            place = (device, topic.table, address, shape)
            self.builder.part("writes").attach(line, point, place, mode, is_command)

    def _add_inputs(self, line: Line, vector: Vector, objects: Objects) -> None:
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
            raise vector.error(FORMAT, advice)
        for end, kind, _, _ in objects.each():
            point = self._declare(
                line, device, end, KIND_NAMES[kind] + " read-only=yes"
            )
            points.mark(point, UNSET)
        if topic.object_type == ANALOG_VALUE:
            self._set_deadband(vector, objects)
        self._inputs.append(objects)

    def _set_deadband(self, vector: Vector, objects: Objects) -> None:
        delta = vector.whole(DELTA, 0, LARGEST)
        nominal = vector.whole(NOMINAL, 0, LARGEST)
        percentage = vector.percentage()
        if delta and (nominal or percentage):
            raise vector.error(DELTA, "expected 0 beside NominalValue and Percentage")
        if delta and objects.kind == F32:
            advice = "expected 0 for a float, which takes NominalValue and Percentage"
            raise vector.error(DELTA, advice)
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
            raise vector.error(DELTA if delta else NOMINAL, str(error))

    def finish(self) -> None:
        while self._inputs:
            self._plan(self._inputs.pop(0))

    def _plan(self, objects: Objects) -> None:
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


def _check_overlap(vector: Vector, topic: Topic, known: "dict[int, Topic]") -> None:
    for index, other in known.items():
        is_apart = topic.last < other.first or other.last < topic.first
        if other.object_type == topic.object_type and not is_apart:
            raise vector.error(
                FIRST if topic.first >= other.first else LAST,
                f"overlaps addresses {other.first} to {other.last} of topic {index}"
                f" (line {other.line_number}); expected free object addresses",
            )


PART = Topics
