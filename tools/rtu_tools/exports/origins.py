"""Where each point's value comes from and goes to, and what its line says of it."""

import re
from collections import defaultdict

from rtu.config.line import Line
from rtu.master.planner import members_of
from rtu.master.shape import field_shift
from rtu.master.write import Target
from rtu.modbus.address import address_text
from rtu.station import Station

_COMMENT = re.compile(r'(?:[^"#]|"[^"]*")*#(.*)')


def _place(device: str, table: int, address: int, shape: int) -> str:
    bit = f".{field_shift(shape)}" if field_shift(shape) >= 0 else ""
    return f"{device}@{address_text(table, address)}{bit}"


class Origins:
    def __init__(self, station: Station) -> None:
        points = station.points
        self.descriptions: dict[int, str] = {}
        self._sources: dict[int, list[str]] = defaultdict(list)
        for device in station.devices.values():
            for block in device.blocks:
                for address, point, shape in members_of(block):
                    place = _place(device.name, block.table, address, shape)
                    self._sources[point].append("from " + place)
        for point, to in points.sinks.items():
            if isinstance(to, Target):
                place = _place(to.device.name, to.table, to.address, to.shape)
                self._sources[point].append("to " + place)
        for sequence in station.features.get("sequences", ()):
            for message in sequence.messages:
                way = "to" if message.writes else "from"
                for point in set(message._members):
                    self._sources[point].append(
                        f"{way} {message.device.name} by {sequence}"
                    )
        for point, owner in (points.owners or {}).items():
            self._sources[point].append(owner)
        for text in station.source.lines():
            line = Line(text)
            if line.command == "point":
                point = points.names.find(line.word("a name"))
                if line.has("pin"):
                    self._sources[point].append(f"pin {line.text('pin')}")
                if comment := _COMMENT.match(text):
                    self.descriptions[point] = comment[1].strip()

    def source(self, point: int) -> str:
        return ", ".join(self._sources.get(point, ["RTU"]))
