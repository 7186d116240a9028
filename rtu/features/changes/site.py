"""The `changes` line, and the point options `deadband=`, `nominal=` and `percent=`."""

from rtu.modbus.kinds import DOUBLE, KIND_NAMES, TEXT
from rtu.modbus.numerals import parse_ratio
from rtu.site.line import Line
from rtu.site.part import Part

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.features.changes import Ratio, Section
    from rtu.site.reader import Reader


def _size(text: str, what: str) -> "Ratio":
    ratio = parse_ratio(text)
    if ratio[0] < 0:
        raise ValueError(f"expected a {what} of 0 or more")
    return ratio


def _percent(text: str) -> "Ratio":
    ratio = parse_ratio(text)
    if not 0 <= ratio[0] <= 100 * ratio[1]:
        raise ValueError("expected a percentage from 0 to 100")
    return ratio


class Deadbands(Part):
    package = "rtu.features.changes"

    def __init__(self, reader: "Reader") -> None:
        super().__init__(reader)
        self._queue = 0
        self._bands: list[tuple[int, tuple[Ratio, ...]]] = []
        self._banded: set[int] = set()

    def read(self, line: Line) -> None:
        self.reader.claim(line, "changes")
        line.required("queue", "N")
        self._queue = line.integer("queue", 0, 1, 65_000)

    def point(self, line: Line, point: int) -> None:
        try:
            if line.has("deadband"):
                self.set_delta(point, line.required("deadband", "N"))
            if line.has("nominal"):
                percent = line.required("percent", "P")
                _percent(percent)
                self.set_nominal(point, line.required("nominal", "N"), percent)
        except ValueError as error:
            raise line.error(str(error))

    def set_delta(self, point: int, text: str) -> None:
        """0 filters nothing. Raises ValueError."""
        self._set(point, _size(text, "deadband"))

    def set_nominal(self, point: int, nominal_text: str, percent_text: str) -> None:
        """0 for either filters nothing. Raises ValueError."""
        self._set(point, _size(nominal_text, "nominal value"), _percent(percent_text))

    def _set(self, point: int, *figures: "Ratio") -> None:
        if not all(figure[0] for figure in figures):
            return
        kind = self.points.spec(point).kind
        if kind <= DOUBLE or kind == TEXT:
            raise ValueError(
                f"a {KIND_NAMES[kind]} has no deadband; expected a numeric point"
            )
        if point in self._banded:
            raise ValueError("expected deadband= or nominal=, not both")
        self._banded.add(point)
        self._bands.append((point, figures))

    def section(self) -> "Section":
        return self._queue, self._bands


PART = Deadbands
