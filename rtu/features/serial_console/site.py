"""The `console` line, and a server's `console=yes`."""

from rtu.site import fields
from rtu.site.line import Line
from rtu.site.part import Part
from rtu.site.transports import claim_serial

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.features.serial_console import Section
    from rtu.site.reader import Reader
    from rtu.site.servers import Server


class SerialConsoles(Part):
    package = "rtu.features.serial_console"

    def __init__(self, reader: "Reader") -> None:
        super().__init__(reader)
        self._section: Section = {"own": [], "shared": []}

    def read(self, line: Line) -> None:
        line.keyword(("serial",))
        serial = claim_serial(self.reader, line, fields.serial_settings(line))
        self._section["own"].append((line.number, serial, line.flag("echo")))

    def server(self, line: Line, server: "Server") -> None:
        if server.host is server and server.wire["serial"] and line.flag("console"):
            settings = fields.durations(line, ("console-timeout", "idle_ms", 1000))
            self._section["shared"].append((line.number, server.name, settings))

    def section(self) -> "Section | None":
        return self._section if any(self._section.values()) else None


PART = SerialConsoles
