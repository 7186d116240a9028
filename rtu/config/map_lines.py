"""The `map` command."""

from rtu.config import fields
from rtu.config.builder import Part
from rtu.config.line import Line
from rtu.config.maps import Look
from rtu.config.points import ASPECTS
from rtu.modbus.kinds import BOOL, KIND_SIZES, U16


class MapLines(Part):
    def map(self, line: Line) -> None:
        address = line.word("an address such as hr:0")
        maps = self.builder.part("maps")
        look = Look()
        point = self._point(line, look)
        spec = self.station.points.spec(point)
        kind, size = spec.kind, spec.size
        if look.aspect:
            is_bit = address.lower()[:1] in "cd01" or "." in address
            kind, size = BOOL if is_bit else U16, 2
        else:
            look.order = fields.byte_order(line, -1)
            look.on_bad = fields.on_bad(line)
            if line.has("format"):
                from rtu.config.formats import Format

                look.format = Format(line, spec)
                kind, size = look.format.kind, KIND_SIZES[look.format.kind]
        name = line.text("server")
        if name is not None:
            look.server = line.lookup(name, "server", self.station.servers).name
            maps.private_to.add(name)
        if look.aspect == "changed" or line.has_unasked() or line.has("as"):
            kind, size = self.builder.part("views").read(
                line, look, point, address, kind, size
            )
        line.last = address
        maps.add(line, fields.place(line, address, kind, size), point, look)

    def _point(self, line: Line, look: Look) -> int:
        points = self.station.points
        if not line.has_word() and line.has("as"):
            return int(self.builder.part("views").clock_point(line))
        name = line.word("the name of a point")
        base, dot, aspect = name.rpartition(".")
        if dot and aspect.lower() in ASPECTS:
            name, look.aspect = base, aspect.lower()
        point = points.names.find(name)
        if point < 0:
            raise line.error(
                "no such point; expected one that is defined above this line"
            )
        if look.aspect == "outcome" and point not in points.sinks:
            raise line.error("only a point with to= has an outcome")
        return point


PART = MapLines
