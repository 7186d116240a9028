"""The `control` line."""

from rtu.modbus.address import WHOLE, parse_address
from rtu.modbus.kinds import BOOL, DOUBLE
from rtu.modbus.pdu import COILS
from rtu.site import fields
from rtu.site.line import Line
from rtu.site.maps import Look
from rtu.site.part import Part
from rtu.site.point_list import OUTPUT
from rtu.vendors.substation.areas.site import Areas

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from rtu.plan import FormPlan
    from rtu.site.reader import Reader
    from rtu.vendors.substation.controls import Section

_COILS = 6


def _coil(control: int, coil: int) -> "Callable[[FormPlan, str], FormPlan]":
    return lambda _, server: ("control", 2, 1, 0, None, (control, coil, server))


class Controls(Part):
    package = "rtu.vendors.substation.controls"

    def __init__(self, reader: "Reader") -> None:
        super().__init__(reader)
        self._section: Section = []

    def read(self, line: Line) -> None:
        reader = self.reader
        acts = self._acts(line)
        timeout_ms = fields.milliseconds(line, "timeout", 30_000, 1)
        control = len(self._section)
        self._section.append((acts, timeout_ms, line.flag("direct", True)))
        reader.maps.has_memory = True
        server = line.text("server")
        if server is not None:
            line.lookup(server, "server", reader.servers)
        number = line.number

        def place(first: int) -> None:
            for coil in range(_COILS):
                look = Look()
                look.server = server or ""
                look.span = 1
                look.view = _coil(control, coil)
                reader.maps.add(
                    number, (COILS, first + coil, WHOLE), acts[coil & 1][0], look
                )

        text = line.text("at")
        if text is None:
            reader.part(Areas).ask(number, acts[0][0], "control", COILS, _COILS, place)
            return
        table, first, _ = line.parse(parse_address, text)
        if table != COILS or first + _COILS > 0x10000:
            raise line.error("a control takes six coils; expected coil:0 to coil:65530")
        place(first)

    def _acts(self, line: Line) -> "list[tuple[int, bytes]]":
        first = self._point(line, "a double, or a point that opens and one that closes")
        points = self.points
        if points.spec(first).kind == DOUBLE:
            return [(first, b"\0\1"), (first, b"\0\2")]
        second = self._point(line, "the point that closes")
        if second == first or points.spec(second).kind != BOOL:
            raise line.error("expected a second bool point, which closes")
        return [(first, b"\0\1"), (second, b"\0\1")]

    def _point(self, line: Line, what: str) -> int:
        points = self.points
        point = points.named(line, line.word(what))
        if points.spec(point).kind > DOUBLE or not points.spec(point).writable:
            raise line.error("expected a bool or double point that can be written")
        if points.sinks.get(point) == OUTPUT:
            raise line.error(
                "an output is sent repeatedly; give this point command=yes"
            )
        return point

    def section(self) -> "Section":
        return self._section


PART = Controls
