"""The `plcdiag` and `tcpdiag` lines."""

from rtu.features.tracing.filters import change_filters
from rtu.site.line import Line
from rtu.site.part import Part

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.features.tracing import Section
    from rtu.site.reader import Reader


class Filters(Part):
    package = "rtu.features.tracing"

    def __init__(self, reader: "Reader") -> None:
        super().__init__(reader)
        self._filters: set[str] = set()

    def read(self, line: Line) -> None:
        change_filters(self._filters, line)

    def section(self) -> "Section":
        return sorted(self._filters)


PART = Filters
