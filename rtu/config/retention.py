"""The `retain=` option of a point, and the `memory` line."""

from array import array

from rtu.config import fields
from rtu.config.builder import Builder, Part
from rtu.config.line import Line
from rtu.storage.retained import Retained


class Retention(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._retained = Retained(self.station)
        self._first_line = 0

    def memory(self, line: Line) -> None:
        self.builder.claim(line, "memory")
        line.required("save-every", "DURATION")
        fields.set_durations(line, self._retained, ("save-every", "every_ms", 1000))

    def add_retained(self, line: Line, point: int) -> None:
        if line.command == "point" and line.has("block"):  # overrules its block's line
            others = [member for member in self._retained.members if member != point]
            self._retained.members = array("H", others)
        if not line.flag("retain"):
            return
        use = getattr(self.station.points.sinks.get(point), "kind", "")
        if use == "output":
            advice = "an output pin starts in its safe state, and cannot be retained"
        elif use in ("input", "analog") or (line.has("from") and not line.has("to")):
            advice = "an input is read afresh; expected an own point, output or counter"
        elif line.has("to") and line.flag("command"):
            advice = "a command is sent once, and cannot be retained"
        else:
            self._retained.members.append(point)
            self._first_line = self._first_line or line.number
            return
        raise line.error(advice, "retain=yes")

    def finish(self) -> None:
        if self._first_line:
            self.station.features["retained"] = self._retained
            # First to start, as others read these points; last to stop, with lines idle.
            self.station.enlist(self._retained, self._first_line, "retain=yes", True)


PART = Retention
