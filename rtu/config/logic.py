"""The `logic` line. It compiles the user's file, and runs none of it."""

from rtu.config import fields
from rtu.config.builder import Builder, Part
from rtu.config.line import Line
from rtu.config.source import Source
from rtu.errors import SiteError
from rtu.logic.scanning import Program
from rtu.logic.tracebacks import describe_fault
from rtu.modbus.pdu import ILLEGAL_ADDRESS

# `rtu deploy` appends each program to the site, as comments that begin with this and
# its name. So the last good site holds the logic that it started with.
ENCLOSED = "#logic|"


def program_lines(source: Source, name: str, file: str) -> "list[str]":
    from rtu.config.text import read_lines

    site = source.path or source.name
    is_absolute = file[:1] in ("/", "\\") or file[1:2] == ":"
    folder = "" if is_absolute else site[: max(site.rfind("/"), site.rfind("\\")) + 1]
    if source.path is not None:
        mark = ENCLOSED + name + "|"
        lines = [text[len(mark) :] for text in source.lines() if text.startswith(mark)]
        if lines:
            return lines
    return list(read_lines(folder + file))


def _scan_line(lines: "list[str]", file: str) -> int:
    for number in range(len(lines), 0, -1):
        text = lines[number - 1]
        packed = "".join(text.split())
        if text.startswith("def") and packed.startswith("defscan("):
            if packed.startswith("defscan()"):
                raise SiteError(f"{file}:{number}: expected one parameter: scan(io)")
            return number
    raise SiteError(f"{file}:1: expected `def scan(io):` at the left margin")


class LogicLines(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._names: list[str] = []
        self._programs: list[tuple[Program, Line]] = []
        self._writers: dict[int, str] = {}

    def logic(self, line: Line) -> None:
        name = fields.new_name(line, "logic", self._names)
        file = line.word("a Python file such as pump.py")
        program = Program(
            self.station, name, fields.milliseconds(line, "every", 100, 1)
        )
        program.file = file
        program.site_place = str(line.error("", name))
        try:
            self._compile(program, name)
        except SiteError as error:
            raise line.error(str(error), file)
        line.has("owns")
        line.has("shares")
        self._names.append(name)
        self._programs.append((program, line))

    def _compile(self, program: Program, name: str) -> None:
        source = self.station.source
        file = program.file
        held: dict[str, list[str]] = getattr(source, "held_logic", {})
        lines = held.get(file) or program_lines(source, name, file)
        try:
            program.code = compile("\n".join(lines) + "\n", file, "exec")
        except (SyntaxError, ValueError) as error:
            raise SiteError(describe_fault(error, file, 1))
        program.scan_line = _scan_line(lines, file)
        if source.path is None:
            # Held like the site's own lines: a half-edited file must not end a `restart`.
            held[file] = lines
            setattr(source, "held_logic", held)  # noqa: B010

    def finish(self) -> None:
        station = self.station
        points = station.points
        owners = points.owners = {}
        for program, line in self._programs:
            workspace = program.workspace
            for point in self._claim(program, line, "owns"):
                workspace.owned[point] = points.names.name(point)
                owners[point] = program.title
            workspace.shared.update(self._claim(program, line, "shares"))
            points.guards.append(workspace.guard)
            station.features[program.title] = program
            station.enlist(program, line.number, "logic")

    def _claim(self, program: Program, line: Line, key: str) -> "list[int]":
        points = self.station.points
        text = line.text(key)
        claimed: list[int] = []
        for word in [] if text is None else text.split(","):
            if word.endswith("*"):
                found = points.names.beginning_with(word[:-1])
            else:
                found = [points.names.find(word)]
            if not found or found[0] < 0:
                raise line.error(f"no such point; expected {key}=NAME,NAME,...", word)
            for point in found:
                objection = self._objection(point, key)
                if objection:
                    raise line.error(objection, points.names.name(point))
                self._writers[point] = program.title
            claimed += found
        return claimed

    def _objection(self, point: int, key: str) -> str:
        points = self.station.points
        sink = points.sinks.get(point)
        if point in self._writers:
            return (
                f"{self._writers[point]} has this point already; a point has one owner"
            )
        if sink.refusal() == ILLEGAL_ADDRESS if sink else points.source(point):
            return "this point is an input; logic may read it without naming it here"
        if key == "owns" and int(getattr(sink, "safe_after_ms", 0)) > 0:
            return "safe-after= leaves this pin to a master; expected it in shares="
        return ""


PART = LogicLines
