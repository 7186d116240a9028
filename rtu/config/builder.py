"""Builds a station from a site's lines, loading only the parts that they name."""

from rtu.config.line import Line, one_of
from rtu.config.source import Source
from rtu.hal import Port
from rtu.station import Station
from rtu.unloading import unload_transients

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Each command, and the module of this package whose PART has a method of that name.
COMMANDS = {
    "link": "links",
    "device": "devices",
    "point": "points",
    "server": "server_lines",
    "map": "map_lines",
    "block": "blocks",
    "topic": "topics",
    "modem": "modems",
    "changes": "deadbands",
    "events": "event_files",
    "timesync": "event_files",
    "eventlog": "eventlog",
    "alarm": "eventlog",
    "report": "reports",
    "collect": "collection",
    "sequence": "sequences",
    "route": "routes",
    "control": "controls",
    "logic": "logic",
    "bootp": "bootp",
    "console": "consoles",
    "telnet": "consoles",
    "plcdiag": "diagnostics",
    "tcpdiag": "diagnostics",
    "memory": "retention",
    "network": "network",
    "sntp": "network",
    "watchdog": "watchdog",
}
# Parts finish in this order.
_FINISHING = (
    "scadapack retention topics blocks polls deadbands sequences logic eventlog reports collection controls areas numbers maps servers profiles routes pins network bootp"
    " consoles diagnostics modems supervision"
)


class Part:
    """Reads some commands or options, and holds what they say until the end."""

    def __init__(self, builder: "Builder") -> None:
        self.builder = builder
        self.station = builder.station

    def finish(self) -> None:
        pass


class Builder:
    def __init__(self, station: Station) -> None:
        self.station = station
        self._parts: dict[str, Part] = {}
        self._claims: dict[str, int] = {}

    def part(self, name: str) -> "Any":
        if name not in self._parts:
            module = __import__("rtu.config." + name, None, None, ("PART",))
            self._parts[name] = module.PART(self)
        return self._parts[name]

    def claim(self, line: Line, resource: str) -> None:
        """Reserve a serial port or the like for this line."""
        if resource in self._claims:
            raise line.error(
                f"line {self._claims[resource]} uses this already; expected another",
                resource,
            )
        self._claims[resource] = line.number

    def reserve(self, line: Line, kind: str, what: object) -> None:
        """Ask the machine for something; an error is about the line's last word."""
        self.station.wishes.append((line.number, line.last, kind, what))

    def declare(self, text: str, line_number: int) -> None:
        """Carry out a line that another line implies."""
        self.execute(Line(text, self.station.source.name, line_number))

    def line_at(self, number: int) -> Line:
        """For an error that is found after its line was read."""
        return Line("", self.station.source.name, number)

    def execute(self, line: Line) -> None:
        if line.command not in COMMANDS:
            raise line.error("not a command of a site file; " + one_of(COMMANDS))
        if line.command == "point" and "points" not in self._parts:
            self._drop("links server_lines transports endpoints")  # mostly done by now
        getattr(self.part(COMMANDS[line.command]), line.command)(line)
        line.finish()

    def _drop(self, names: str) -> None:
        """Give a board back the heap of parts that hold nothing of further use."""
        for name in names.split():
            self._parts.pop(name, None)
        unload_transients("rtu.config." + names.replace(" ", " rtu.config."))

    def finish(self) -> None:
        self._drop("links devices server_lines map_lines transports endpoints text")
        if all(name in "points polls maps servers" for name in self._parts):
            self._drop("points")  # only the other parts come back to it
        for name in _FINISHING.split():
            if name in self._parts:
                self._parts[name].finish()
                if name == "polls":
                    self._drop("polls startup")
                    unload_transients("rtu.master.planner")


def build(source: Source, port: Port) -> Station:
    builder = Builder(Station(port, source))
    for number, text in enumerate(source.lines()):
        line = Line(text, source.name, number + 1)
        if line.command:
            builder.execute(line)
    builder.finish()
    return builder.station
