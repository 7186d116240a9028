"""The options that tie a point to a pin of this machine: `pin=` and its companions."""

from rtu.config import fields
from rtu.config.builder import Builder, Part
from rtu.config.line import Line
from rtu.modbus.kinds import BOOL, DOUBLE, I16, TEXT, U16, U32, U64
from rtu.pins.base import PinPoint, Scanner

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.slave.responder import Responder

_USES = ("input", "output", "analog", "counter")
_PULLS = ("none", "up", "down")


def _pull(line: Line) -> str:
    return _PULLS[line.choice("pull", _PULLS)]


class Pins(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._scanners: dict[int, Scanner] = {}
        self._responders: list[Responder] = []
        self._needs_server = 0  # a line that does

    def use(self, line: Line, kind: int) -> str:
        """What the pin is for, which has to suit the point's type."""
        for key in ("from", "to"):
            if line.text(key) is not None:
                raise line.error("a point is on a pin or on a device, not on both")
        line.text("pin")
        use = _USES[line.choice("io", _USES, 0 if kind == BOOL else 2)]
        if use == "analog":
            if kind in (BOOL, DOUBLE, I16, TEXT):
                raise line.error("an analog input is 0 to 65535; expected u16 or wider")
        elif use == "counter":
            if kind not in (U16, U32, U64):
                raise line.error("expected the type u16, u32 or u64 for a counter")
        elif kind != BOOL:
            raise line.error(f"expected the type bool for a digital {use}")
        if use != "analog" and line.text("invalid") is not None:
            raise line.error("of the pins, only an analog input takes this")
        return use

    def add_pin(self, line: Line, point: int) -> None:
        points = self.station.points
        use = self.use(line, points.spec(point).kind)
        name = line.required("pin", "PIN").lower()
        if not name:
            raise line.error("expected a pin, such as pin=14")
        word = "pin=" + name
        self.builder.claim(line, word)
        self.builder.reserve(line, use, name)
        member: PinPoint = getattr(self, "_" + use)(line, point, name)
        if use != "output":
            every_ms = fields.milliseconds(line, "every", member.every_ms, 1)
            if every_ms > 60_000:
                raise line.error("expected a duration from 1ms to 60s")
            self._scan(member, every_ms)
        points.sinks[point] = member
        self.station.enlist(member, line.number, word)

    def _scan(self, member: PinPoint, every_ms: int) -> None:
        if every_ms not in self._scanners:
            self._scanners[every_ms] = Scanner(self.station.loop, every_ms)
            self.station.enlist(self._scanners[every_ms], 0, "pins")
        self._scanners[every_ms].members.append(member)

    def _input(self, line: Line, point: int, name: str) -> PinPoint:
        from rtu.pins.digital import DigitalInput

        member = DigitalInput(self.station.points, point, name, _pull(line))
        fields.set_option(member, "inverted", line.flag("invert"))
        fields.set_durations(line, member, ("debounce", "debounce_ms", 0))
        return member

    def _analog(self, line: Line, point: int, name: str) -> PinPoint:
        from rtu.pins.analog import AnalogInput

        member = AnalogInput(self.station.points, point, name, "none")
        fields.set_option(member, "average", line.integer("average", 1, 1, 256))
        return member

    def _counter(self, line: Line, point: int, name: str) -> PinPoint:
        from rtu.pins.counter import PulseCounter

        return PulseCounter(self.station.points, point, name, _pull(line))

    def _output(self, line: Line, point: int, name: str) -> PinPoint:
        from rtu.pins.output import DigitalOutput

        if line.text("value") is not None:
            raise line.error("an output starts in its safe state; expected safe=0 or 1")
        inverted = line.flag("invert")
        safe = line.choice("safe", ("0", "1", "off", "on")) & 1
        member = DigitalOutput(self.station.points, point, name, str(safe ^ inverted))
        fields.set_option(member, "inverted", inverted)
        fields.set_option(member, "safe", safe == 1)
        fields.set_durations(line, member, ("safe-after", "safe_after_ms", 100))
        if member.safe_after_ms:
            member.responders = self._responders
            self._needs_server = line.number
            self._scan(member, member.every_ms)
        return member

    def finish(self) -> None:
        self._responders.extend([s.responder for s in self.station.servers.values()])
        if self._needs_server and not self._responders:
            raise self.builder.line_at(self._needs_server).error(
                "this waits for a master's requests; expected a server in the site",
                "safe-after",
            )


PART = Pins
