"""The `sntp` line."""

from rtu.site import fields
from rtu.site.endpoints import read_endpoint
from rtu.site.line import Line
from rtu.site.part import Part

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.features.sntp import Section

_PORT = 123
_LEAST_MS = 15_000  # what the protocol allows a client


class SntpLine(Part):
    package = "rtu.features.sntp"
    _section: "Section | None" = None

    def read(self, line: Line) -> None:
        self.reader.claim(line, "sntp")
        host, port = read_endpoint(line, None, _PORT)
        self.reader.reserve(line, "datagram", 1)
        every_ms = fields.milliseconds(line, "every", 3_600_000, _LEAST_MS)
        self._section = line.number, host, port, every_ms

    def section(self) -> "Section | None":
        return self._section


PART = SntpLine
