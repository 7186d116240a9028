"""The `control` command."""

from rtu.config import fields
from rtu.config.builder import Part
from rtu.config.line import Line
from rtu.config.maps import Look
from rtu.modbus.address import WHOLE, parse_address
from rtu.modbus.kinds import BOOL, DOUBLE
from rtu.modbus.pdu import COILS
from rtu.slave.control import CONTROL_COILS, Control, ControlCoil
from rtu.slave.form import Form

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class Controls(Part):
    def control(self, line: Line) -> None:
        acts = self._acts(line)
        timeout_ms = fields.milliseconds(line, "timeout", 30_000, 1)
        control = Control(
            self.station.loop, acts, timeout_ms, line.flag("direct", True)
        )
        maps = self.builder.part("maps")
        maps.has_memory = True
        server = line.text("server")
        if server is not None:
            line.lookup(server, "server", self.station.servers)
        number = line.number

        def place(first: int) -> None:
            for coil in range(CONTROL_COILS):
                look = Look()
                look.server = server or ""
                look.span = 1
                look.view = self._view(control, coil)
                where = COILS, first + coil, WHOLE
                maps.add(self.builder.line_at(number), where, acts[coil & 1][0], look)

        text = line.text("at")
        if text is None:
            areas = self.builder.part("areas")
            areas.ask(number, acts[0][0], "control", COILS, CONTROL_COILS, place)
            return
        table, first, _ = line.parse(parse_address, text)
        if table != COILS or first + CONTROL_COILS > 0x10000:
            raise line.error("a control takes six coils; expected coil:0 to coil:65530")
        place(first)

    def _view(self, control: Control, coil: int) -> "Callable[[Form, str], Form]":
        def view(inner: Form, server: str) -> Form:
            if not server:  # the site has none, and is only checked for overlaps
                return Form(2, 1, 0, None)
            return ControlCoil(control, coil, self.builder.part("views").slave(server))

        return view

    def _acts(self, line: Line) -> "list[tuple[int, bytes]]":
        first = self._point(line, "a double, or a point that opens and one that closes")
        points = self.station.points
        if points.spec(first).kind == DOUBLE:
            return [(first, b"\0\1"), (first, b"\0\2")]
        second = self._point(line, "the point that closes")
        if second == first or points.spec(second).kind != BOOL:
            raise line.error("expected a second bool point, which closes")
        return [(first, b"\0\1"), (second, b"\0\1")]

    def _point(self, line: Line, what: str) -> int:
        points = self.station.points
        point = points.names.find(line.word(what))
        if point < 0:
            raise line.error(
                "no such point; expected one that is defined above this line"
            )
        if points.spec(point).kind > DOUBLE or not points.spec(point).writable:
            raise line.error("expected a bool or double point that can be written")
        if hasattr(points.sinks.get(point), "refresh_ms"):
            raise line.error(
                "an output is sent repeatedly; give this point command=yes"
            )
        return point


PART = Controls
