"""Commands about the site itself: `config`, `restart`, and the lines of a site file."""

from rtu.config.line import Line
from rtu.errors import SiteError
from rtu.runner import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.console.commands import Reply
    from rtu.console.dialogue import Dialogue


def do_config(dialogue: "Dialogue", line: Line) -> "Reply":
    line.keyword(("show",))
    line.finish()
    source = dialogue.station.source
    yield from source.lines()
    waiting = len(source.added) - source.accepted
    if waiting:
        yield f"# lines at the end that apply at `restart`: {waiting}"


def do_restart(dialogue: "Dialogue", line: Line) -> "Reply":
    line.finish()
    yield "restarting"
    dialogue.station.restarting = True
    dialogue.station.running = False
    yield None  # the rest of the input is for the next station


def add_line(dialogue: "Dialogue", line: Line, text: str) -> "Reply":
    from rtu.config.builder import COMMANDS

    if line.command not in COMMANDS:
        raise line.error("no such command; `help` lists them")
    station = dialogue.station
    source = station.source
    source.added.append(text)
    try:
        load(source, station.loop.port)
    except SiteError as error:
        source.added.pop()
        raise SiteError(str(error)[len(source.name) :].partition(" ")[2])
    except MemoryError:
        source.added.pop()
        raise
    yield "ok; this applies at `restart`"
