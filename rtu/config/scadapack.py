"""The system points of a server with `numbers=yes`, unless the site has its own."""

from rtu.config.builder import Builder, Part
from rtu.config.line import Line
from rtu.config.numbers import STATUS_NUMBERS
from rtu.slave.numbering import UnitSetting
from rtu.slave.responder import Responder

# By whether the server is on a shared line: number, name and type, highest unit id.
_SETTINGS = {
    False: (54038, "system.unit-id u32", 255),
    True: (52014, "system.slave-address u16", 247),
}


class SystemPoints(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._servers: list[tuple[int, str, Responder, int]] = []

    def serve(self, line: Line, name: str, responder: Responder, unit: int) -> None:
        number, _, highest = _SETTINGS[responder.is_shared_line]
        line.integer("unit", 1, 1, highest)
        for _, other, theirs, their_unit in self._servers:
            if theirs.is_shared_line == responder.is_shared_line and their_unit != unit:
                advice = f"point {number} also holds the unit of server {other}"
                raise line.error(
                    f"{advice}; expected unit={their_unit}", f"unit={unit}"
                )
        self._servers.append((line.number, name, responder, unit))

    def finish(self) -> None:
        builder = self.builder
        numbers = builder.part("numbers")
        first_line = self._servers[0][0]
        for bit, number in enumerate(STATUS_NUMBERS):
            if numbers.find(number, True) < 0:
                builder.declare(
                    f"point system.status{bit} bool number={number}", first_line
                )
        for is_shared in (False, True):
            number, words, highest = _SETTINGS[is_shared]
            servers = [s for s in self._servers if s[2].is_shared_line == is_shared]
            if numbers.find(number, False) < 0:
                limits = f"value={servers[0][3] if servers else 1} min=1 max={highest}"
                builder.declare(
                    f"point {words} number={number} {limits} retain=yes", first_line
                )
            point = numbers.find(number, False)
            for line_number, name, responder, unit in servers:
                setting = UnitSetting(self.station.points, point, name, responder, unit)
                self.station.enlist(setting, line_number, name)


PART = SystemPoints
