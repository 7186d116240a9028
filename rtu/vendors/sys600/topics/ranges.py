"""Ranges of a topic's objects, written as in SCIL: AV(600..609), SI(16)."""

from rtu.features.direct.ranges import ValueRange
from rtu.master.device import Device
from rtu.master.shape import MULTIPLE, SHAPE_MASK, field_shift
from rtu.modbus.kinds import BOOL, DOUBLE
from rtu.modbus.numerals import parse_integer
from rtu.modbus.pdu import HOLDING_REGISTERS
from rtu.vendors.sys600.topics.table import (
    ADDRESSES_PER_TYPE,
    INDICATION,
    TopicTable,
    object_address,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rtu.points.store import Points
    from rtu.station import Station

# The type of topic that each attribute reads, and the one that it writes.
_ATTRIBUTES = {"bv": (7, 1), "si": (7, 1), "di": (7, 1), "av": (6, 4), "dv": (9, 3)}
_COMMAND_TYPE = 1


def _parse_objects(text: str) -> "tuple[str, int, int]":
    name, _, rest = text.lower().partition("(")
    first, dots, last = rest[:-1].partition("..")
    try:
        low, high = parse_integer(first), parse_integer(last if dots else first)
        if name in _ATTRIBUTES and rest.endswith(")") and 0 <= low <= high <= 0xFFFF:
            return name, low, high
    except ValueError:
        pass
    raise ValueError("expected BV, SI, DI, AV or DV with (FIRST) or (FIRST..LAST)")


def _shape_of(points: "Points", point: int) -> int:
    place: Any = points.sinks.get(point) or points.source(point)
    if not hasattr(place, "runs"):
        return int(place.shape)
    runs = place.runs
    at = max(n for n in range(0, len(runs), 4) if runs[n] <= point)
    return int(runs[at + 3] & SHAPE_MASK)


def object_range(
    station: "Station", device: Device, text: str, is_write: bool
) -> ValueRange:
    name, first, last = _parse_objects(text)
    object_type = _ATTRIBUTES[name][is_write]
    topics = station.find(TopicTable)
    if topics is None:
        raise ValueError("the site has no topics; expected an address such as hr:40")
    count = last - first + 1
    kind = DOUBLE if name == "di" else BOOL
    if object_type == INDICATION:
        if kind == DOUBLE:
            count = (count + 1) // 2
            last = first + 2 * count - 1
        table, address, bits = topics.locate(
            device.name, INDICATION, first // 16, last // 16
        )
        if table >= HOLDING_REGISTERS:
            raise ValueError("this topic reads registers; expected format 1 or 2")
        if last - first // 16 * 16 >= bits:
            raise ValueError("the topic's Bitcount ends before this bit")
        return ValueRange(table, address + first % 16, kind, count)
    if object_type == _COMMAND_TYPE:
        last += count * kind  # a double takes two objects
    table, address, _ = topics.locate(device.name, object_type, first, last)
    points = station.points
    number = ADDRESSES_PER_TYPE * object_type + object_address(object_type, first)
    point = points.names.find(f"{device.name}.{number}")
    if object_type != _COMMAND_TYPE:
        kind = points.spec(point).kind
    values = ValueRange(table, address, kind, count)
    values.is_multiple = is_write and (
        name == "bv" or getattr(points.sinks[point], "mode", 0) == MULTIPLE
    )
    if table >= HOLDING_REGISTERS:
        shape = _shape_of(points, point)
        values.order = shape & 3
        values.is_bytes = field_shift(shape) >= 0
        values.skipped = int(field_shift(shape) > 0)
    return values
