"""The `area=` option: the next free addresses in a range of the REM 54_."""

from array import array

from rtu.modbus.address import WHOLE, address_text
from rtu.modbus.kinds import BOOL, DOUBLE, KIND_SIZES
from rtu.modbus.pdu import COILS, DISCRETE_INPUTS, HOLDING_REGISTERS, INPUT_REGISTERS
from rtu.site.line import Line
from rtu.site.maps import ENTRY
from rtu.site.part import Part

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from rtu.site.part import Steps
    from rtu.site.reader import Reader
    from rtu.vendors.substation.areas import Section

    Place = Callable[[int], None]

_NAMES = ("basic", "extended", "slow", "control", "diagnostic")
# The first point of an area and the first beyond it, counted from 1 as the relay does.
_RANGES = {
    ("basic", DISCRETE_INPUTS): (1, 0x800),
    ("basic", INPUT_REGISTERS): (1, 0x3000),
    ("extended", DISCRETE_INPUTS): (0x800, 0x1000),
    ("slow", DISCRETE_INPUTS): (0x1000, 0x2000),
    ("control", COILS): (0x2000, 0x3000),
    ("control", HOLDING_REGISTERS): (0x2000, 0x3000),
    ("diagnostic", INPUT_REGISTERS): (0x3000, 0x10001),
    ("diagnostic", HOLDING_REGISTERS): (0x3000, 0x10001),
}


class Areas(Part):
    package = "rtu.vendors.substation.areas"

    def __init__(self, reader: "Reader") -> None:
        super().__init__(reader)
        self._rows = array("H")
        self._asked: list[tuple[int, int, str, int, int, Place]] = []

    def ask(
        self, number: int, point: int, area: str, table: int, span: int, place: "Place"
    ) -> None:
        """`place` gets the first address, once all fixed addresses are known."""
        self._asked.append((number, point, area, table, span, place))

    def point(self, line: Line, point: int) -> None:
        if not line.has("area"):
            return
        area = _NAMES[line.choice("area", _NAMES)]
        spec = self.points.spec(point)
        number = line.number

        def serve(table: int, span: int, *endings: str) -> None:
            """Each ending follows the name in a map line; each line has one address."""

            def place(first: int) -> None:
                name = self.points.names.name(point)
                for step, ending in enumerate(endings):
                    address = address_text(table, first + step)
                    self.reader.declare(f"map {address} {name}{ending}", number)

            self.ask(number, point, area, table, span, place)

        ending = " as=position" if spec.kind == DOUBLE else ""
        if area == "control":
            if not spec.writable:
                raise line.error("expected a point that can be written")
            table = COILS if spec.kind <= DOUBLE else HOLDING_REGISTERS
            ending = " as=bit" if spec.kind == DOUBLE else ""
            serve(table, spec.size // 2, ending + " write-only=yes")
        elif area == "diagnostic":
            is_setting = spec.writable and spec.kind != DOUBLE
            serve(
                HOLDING_REGISTERS if is_setting else INPUT_REGISTERS,
                spec.size // 2,
                ending,
            )
        elif spec.kind > DOUBLE:
            if area != "basic":
                raise line.error(
                    "this area has only bits; expected basic or diagnostic"
                )
            serve(INPUT_REGISTERS, spec.size // 2, "")
        else:
            if area != "extended":
                serve(DISCRETE_INPUTS, 1 + 2 * spec.kind, ending)
            elif spec.kind == BOOL:
                serve(DISCRETE_INPUTS, 2, "", ".changed")
            else:
                pairs = " as=open,.changed, as=close,.changed, as=validity,.changed"
                serve(DISCRETE_INPUTS, 6, *pairs.split(","))
            if spec.kind == DOUBLE:
                area = "basic"
                serve(INPUT_REGISTERS, 1, ending)

    def _taken(self, table: int) -> "set[int]":
        maps = self.reader.maps
        entries = maps.entries[table]
        taken: set[int] = set()
        for at in range(0, len(entries), ENTRY):
            spec = self.points.spec(entries[at + 1])
            look = maps.looks[entries[at + 2]]
            if look.span or look.aspect or look.bit != WHOLE:
                span = look.span or 1
            elif table < HOLDING_REGISTERS:
                span = spec.kind + 1
            else:
                span = (KIND_SIZES[look.format.kind] if look.format else spec.size) // 2
            taken.update(range(entries[at], entries[at] + span))
        return taken

    def finish(self) -> "Steps":
        taken = [self._taken(table) for table in range(4)]
        cursors: dict[tuple[str, int], int] = {}
        for number, point, area, table, span, place in self._asked:
            start, end = _RANGES[area, table]
            first = cursors.get((area, table), start - 1)
            while any([first + step in taken[table] for step in range(span)]):
                first += 2 if area == "extended" else 1  # pairs stay in step
            if first + span >= end:
                raise self.reader.line_at(number).error(
                    f"this area is full: it ends at {address_text(table, end - 2)};"
                    " expected another area, or at=",
                    "area=" + area,
                )
            cursors[area, table] = first + span
            place(first)
            self._rows.extend(array("H", (point, table, first, first + span - 1)))
            yield None

    def section(self) -> "Section":
        return self._rows


PART = Areas
