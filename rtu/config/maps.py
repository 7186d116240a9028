"""The `map` command and the `at=` option: where points are served, and as what."""

from array import array

from rtu.config import fields
from rtu.config.builder import Builder, Part
from rtu.config.line import Line
from rtu.config.points import ASPECTS, on_bad
from rtu.modbus.address import WHOLE
from rtu.modbus.kinds import BOOL, KIND_SIZES, U16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from rtu.config.formats import Format
    from rtu.slave.form import Form

ENTRY = 4  # numbers to an entry: address, point, look, line


class Look:
    """What a line says about a point's appearance, apart from its address."""

    server = ""
    aspect = ""
    bit = WHOLE
    order = -1  # the server's
    span = 0  # addresses, if not one to a register
    is_item = False  # it has a register format
    on_bad: "str | None" = None
    format: "Format | None" = None
    # Given the usual form and a server's name, makes the form that takes its place.
    view: "Callable[[Form, str], Form] | None" = None


class Style:
    """What a server's line says about how it serves every point."""

    has_common = True  # whether it serves what names no server
    # Given a register's address, point, look and line number, gives the look to use.
    restyle: "Callable[[int, int, Look, int], Look] | None" = None

    def __init__(self, line_number: int, order: int, on_bad: "str | None", fill: int):
        self.line_number = line_number
        self.order = order
        self.on_bad = on_bad
        self.fill = fill

    def key(self) -> "tuple[object, ...]":
        return self.order, self.on_bad, self.fill, self.has_common, self.restyle


class Maps(Part):
    has_memory = False  # some form remembers what its server did

    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self.entries = [array("I") for _ in range(4)]  # by table
        self.looks = [Look()]
        self.private_to: set[str] = set()  # servers that a line names

    def add_at(self, line: Line, point: int) -> None:
        spec = self.station.points.spec(point)
        text = line.required("at", "ADDRESS")
        self.add(line, fields.place(line, text, spec.kind, spec.size), point, None)

    def map(self, line: Line) -> None:
        address = line.word("an address such as hr:0")
        look = Look()
        point = self._point(line, look)
        spec = self.station.points.spec(point)
        kind, size = spec.kind, spec.size
        if look.aspect:
            is_bit = address.lower()[:1] in "cd01" or "." in address
            kind, size = BOOL if is_bit else U16, 2
        else:
            look.order = fields.byte_order(line, -1)
            look.on_bad = on_bad(line)
            if line.has("format"):
                from rtu.config.formats import Format

                look.format = Format(line, spec)
                kind, size = look.format.kind, KIND_SIZES[look.format.kind]
        name = line.text("server")
        if name is not None:
            look.server = line.lookup(name, "server", self.station.servers).name
            self.private_to.add(name)
        if look.aspect == "changed" or line.has_unasked() or line.has("as"):
            kind, size = self.builder.part("views").read(
                line, look, point, address, kind, size
            )
        line.last = address
        self.add(line, fields.place(line, address, kind, size), point, look)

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

    def add(
        self, line: Line, place: "tuple[int, int, int]", point: int, look: "Look | None"
    ) -> None:
        table, address, bit = place
        if bit != WHOLE:
            look = look or Look()
            look.bit = bit
        if look is not None:
            self.looks.append(look)
        number = 0 if look is None else len(self.looks) - 1
        self.entries[table].extend(array("I", (address, point, number, line.number)))

    def finish(self) -> None:
        if self.has_memory:
            self.private_to.update(self.station.servers)
        if not self.station.servers:  # overlaps are mistakes even while nothing serves
            from rtu.config.layouts import lay_out

            lay_out(self, "", Style(0, 0, None, -1))


PART = Maps
