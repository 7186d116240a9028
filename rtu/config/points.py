"""The `point` command."""

from rtu.config import fields
from rtu.config.builder import Builder, Part
from rtu.config.line import Line
from rtu.modbus.kinds import KIND_NAMES, KIND_SIZES, TEXT
from rtu.points.spec import Spec
from rtu.points.store import GOOD, MAX_POINTS, MAX_VALUE_SIZE, UNSET

ASPECTS = ("quality", "age", "outcome", "changed")

# Options that bring in another part, and the method of it that reads them.
EXTRAS = (
    ("from", "polls", "add_input"),
    ("to", "writes", "add_output"),
    ("pin", "pins", "add_pin"),
    ("at", "maps", "add_at"),
    ("deadband", "deadbands", "add_delta"),
    ("nominal", "deadbands", "add_nominal"),
    ("audit", "eventlog", "add_audit"),
    ("area", "areas", "add_to_area"),
    ("number", "numbers", "add_number"),
    ("retain", "retention", "add_retained"),
)
SPEC_OPTIONS = ("scale", "offset", "units", "min", "max", "invalid", "on-bad")


class Taken:
    def __init__(self, part: Part) -> None:
        self._names = part.station.points.names

    def __contains__(self, name: object) -> bool:
        return self._names.find(str(name)) >= 0


class PointLines(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._spec_numbers: dict[tuple[object, ...], int] = {}
        self.given: set[int] = set()  # the points with value=

    def point(self, line: Line) -> None:
        if line.has("block"):
            self.builder.part("blocks").refine(line)
            return
        points = self.station.points
        name = fields.new_name(line, "point", Taken(self))
        if name.rpartition(".")[2].lower() in ASPECTS and "." in name:
            raise line.error("this ending is kept for mapping; choose another name")
        if len(points) >= MAX_POINTS:
            raise line.error(f"a site may have {MAX_POINTS} points")
        kind = KIND_NAMES.index(line.keyword(KIND_NAMES))
        size = KIND_SIZES[kind]
        if kind == TEXT:
            line.required("length", "BYTES")
            size = line.integer("length", 0, 1, MAX_VALUE_SIZE) + 1 & ~1
        is_input = line.has("from")
        is_output = line.has("to")
        use = self.builder.part("pins").use(line, kind) if line.has("pin") else ""
        is_measured = (is_input and not is_output) or use in ("input", "analog")
        read_only = line.flag("read-only") or is_measured
        number = self.spec_number(line, kind, size, read_only)
        has_value = not is_input and not (is_output and not line.flag("command"))
        point = points.add(name, number, GOOD if has_value and not use else UNSET)
        for key, part, method in EXTRAS:
            if line.has(key):
                getattr(self.builder.part(part), method)(line, point)
        if line.has("value"):
            from rtu.config.specs import give_value

            give_value(line, points, point, is_measured)
            self.given.add(point)

    def spec_number(self, line: Line, kind: int, size: int, read_only: bool) -> int:
        key = (kind, size, read_only) + tuple([line.text(k) for k in SPEC_OPTIONS])
        key += (hash(key) % 4093 * 4099,)  # MicroPython's own hashes crowd together
        if key not in self._spec_numbers:
            specs = self.station.points.specs
            spec = Spec(kind, size)
            if any(text is not None for text in key[3:-1]):
                from rtu.config.specs import read_spec

                spec = read_spec(line, kind, size)
            fields.set_option(spec, "writable", not read_only)
            self._spec_numbers[key] = len(specs)
            specs.append(spec)
        return self._spec_numbers[key]


PART = PointLines
