"""The `changes` line, and the point options `deadband=`, `nominal=` and `percent=`."""

from rtu.config.builder import Builder, Part
from rtu.config.line import Line
from rtu.modbus.kinds import DOUBLE, KIND_NAMES, TEXT
from rtu.modbus.numerals import parse_ratio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.changes.deadband import Band, Ratio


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


class DeadbandLines(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._bands: dict[tuple[object, ...], Band] = {}

    def changes(self, line: Line) -> None:
        self.builder.claim(line, "changes")
        line.required("queue", "N")
        self.station.features["changes queue"] = line.integer("queue", 0, 1, 65_000)

    def add_delta(self, line: Line, point: int) -> None:
        text = line.required("deadband", "N")
        line.parse(lambda delta: self.set_delta(point, delta), text)

    def add_nominal(self, line: Line, point: int) -> None:
        percent = line.required("percent", "P")
        line.parse(_percent, percent)
        text = line.required("nominal", "N")
        line.parse(lambda nominal: self.set_nominal(point, nominal, percent), text)

    def set_delta(self, point: int, text: str) -> None:
        """0 filters nothing. Raises ValueError."""
        self._set(point, _size(text, "deadband"))

    def set_nominal(self, point: int, nominal_text: str, percent_text: str) -> None:
        """0 for either filters nothing. Raises ValueError."""
        self._set(point, _size(nominal_text, "nominal value"), _percent(percent_text))

    def _set(self, point: int, *figures: "Ratio") -> None:
        if not all(figure[0] for figure in figures):
            return
        from rtu.changes.deadband import Deadbands, Delta, Nominal

        points = self.station.points
        features = self.station.features
        spec = points.spec(point)
        if spec.kind <= DOUBLE or spec.kind == TEXT:
            raise ValueError(
                f"a {KIND_NAMES[spec.kind]} has no deadband; expected a numeric point"
            )
        if "deadbands" not in features:
            features["deadbands"] = Deadbands(points)
        if point in features["deadbands"].bands:
            raise ValueError("expected deadband= or nominal=, not both")
        key = (points.spec_numbers[point], figures)
        if key not in self._bands:
            rule = Delta if len(figures) == 1 else Nominal
            self._bands[key] = rule(spec, *figures)
        features["deadbands"].add(point, self._bands[key])


PART = DeadbandLines
