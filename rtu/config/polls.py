"""The options that make a point an input: `from=` and `every=`."""

from array import array

from rtu.config import fields
from rtu.config.builder import Builder, Part
from rtu.config.line import Line
from rtu.master.block import NEVER
from rtu.master.device import Device
from rtu.master.shape import make_shape, span
from rtu.modbus.address import WHOLE
from rtu.modbus.kinds import DOUBLE
from rtu.modbus.pdu import HOLDING_REGISTERS
from rtu.station import Station


def device_and_address(station: Station, line: Line, key: str) -> "tuple[Device, str]":
    name, at, text = line.required(key, "DEVICE@ADDRESS").partition("@")
    if not at:
        raise line.error("expected DEVICE@ADDRESS, such as meter@hr:40")
    return line.lookup(name, "device", station.devices), text


def device_place(
    station: Station, line: Line, key: str, point: int
) -> "tuple[Device, int, int, int]":
    """Device, table, address and shape of an option such as from=meter@hr:40."""
    device, text = device_and_address(station, line, key)
    spec = station.points.spec(point)
    size = 2 if line.has("register") else spec.size  # a format checks its own span
    table, address, bit = fields.place(line, text, spec.kind, size)
    if bit == WHOLE and spec.kind <= DOUBLE and table >= HOLDING_REGISTERS:
        raise line.error(f"expected a bit of the register too, such as {text}.0")
    order = fields.byte_order(line, device.order)
    order = (
        0
        if table < HOLDING_REGISTERS
        else fields.effective_order(order, spec.kind, spec.size)
    )
    line.text(key)  # later errors are about this option
    return device, table, address, make_shape(order, bit)


def interval_ms(line: Line) -> int:
    if (line.text("every") or "").lower() == "never":
        return NEVER
    return fields.milliseconds(line, "every", 1000)


class Polls(Part):
    _has_items = False

    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        # Address, point and shape of each member, in a row.
        self._groups: dict[tuple[str, int, int], array[int]] = {}
        self._sequence: list[tuple[str, int, int]] = []

    def add_input(self, line: Line, point: int) -> None:
        place = device_place(self.station, line, "from", point)
        device, table, address, shape = place
        if device.is_broadcast():
            raise line.error("unit 0 is a broadcast here, and nobody answers it")
        if device.ranges or line.has("register"):
            self._has_items = True
            if self.builder.part("items").add_input(line, point, place):
                return
        needed = span(self.station.points.spec(point), table)
        if needed > device.largest_read(table):
            raise line.error(
                f"the value takes {needed} addresses; raise the device's limit"
            )
        key = (device.name, table, interval_ms(line))
        if key not in self._groups:
            self._groups[key] = array("H")
            self._sequence.append(key)
        self._groups[key].extend(array("H", (address, point, shape)))

    def finish(self) -> None:
        from rtu.master.planner import plan

        station = self.station
        if self._has_items:
            self.builder.part("items").plan()
        for key in self._sequence:
            device = station.devices[key[0]]
            planned = len(device.blocks)
            row = self._groups.pop(key)
            places = range(0, len(row), 3)
            members = fields.ordered(
                [(row[at], row[at + 1], row[at + 2]) for at in places]
            )
            most = device.largest_read(key[1])
            if key[2] == NEVER and device.interrogates_all:
                from rtu.master.topic_block import TopicBlock

                plan(device, station.points, key[1], NEVER, members, most, TopicBlock)
                for block in device.blocks[planned:]:
                    block.begin(True)  # type: ignore[attr-defined]
                continue
            plan(device, station.points, key[1], key[2], members, most)
            if key[2] != NEVER:
                for block in device.blocks[planned:]:
                    block.schedule(0)


PART = Polls
