"""Where points are served, and as what; the `at=` option."""

from array import array

from rtu.config import fields
from rtu.config.builder import Builder, Part
from rtu.config.line import Line
from rtu.modbus.address import WHOLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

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
        self.entries = [array("H") for _ in range(4)]  # by table
        self._wide: list[int] = []
        self.looks = [Look()]
        self.private_to: set[str] = set()  # servers that a line names

    def add_at(self, line: Line, point: int) -> None:
        spec = self.station.points.spec(point)
        text = line.required("at", "ADDRESS")
        self.add(line, fields.place(line, text, spec.kind, spec.size), point, None)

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
        self.extend(table, (address, point, number, line.number))

    def extend(self, table: int, numbers: "Sequence[int]") -> None:
        """A row stays narrow while it can: a board has few large free blocks."""
        if max(numbers or (0,)) > 0xFFFF and table not in self._wide:
            self._wide.append(table)
            self.entries[table] = array("I", list(self.entries[table]))
        for number in numbers:
            self.entries[table].append(number)

    def finish(self) -> None:
        if self.has_memory:
            self.private_to.update(self.station.servers)
        if not self.station.servers:  # overlaps are mistakes even while nothing serves
            from rtu.config.layouts import lay_out

            lay_out(self, "", Style(0, 0, None, -1))


PART = Maps
