"""Commands about the site itself: `config`, `restart`, and the lines of a site file."""

from rtu.config.line import Line
from rtu.config.source import Source
from rtu.errors import SiteError
from rtu.runner import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.console.commands import Reply
    from rtu.console.dialogue import Dialogue


def do_config(dialogue: "Dialogue", line: Line) -> "Reply":
    action = line.keyword(("show", "save", "discard"))
    line.finish()
    if action == "show":
        return _show(dialogue.station.source)
    return _save(dialogue) if action == "save" else _discard(dialogue)


def _save(dialogue: "Dialogue") -> "Reply":
    from rtu.config.saved import RECORD, stored_lines, subject
    from rtu.storage.memory import memory_of

    source = dialogue.station.source
    memory = memory_of(dialogue.station)
    yield from memory.await_pause(dialogue.wake)
    typed = source.added[source.stored :]
    subjects = [subject(text) for text in typed]
    earlier = list(source.saved)  # an RTU that has ended since may have added some
    earlier += [text for text in stored_lines(dialogue.station) if text not in earlier]
    texts = [text for text in earlier if subject(text) not in subjects] + typed
    if texts:
        memory.write(RECORD, "\n".join(texts).encode())
    source.saved = texts
    source.stored = len(source.added)
    yield f"saved; lines kept beside the site file: {len(texts)}"


def _discard(dialogue: "Dialogue") -> "Reply":
    from rtu.config.saved import RECORD
    from rtu.storage.memory import memory_of

    source = dialogue.station.source
    if dialogue.station.loop.port.state is not None:
        yield from memory_of(dialogue.station).save(RECORD, None, dialogue.wake)
    source.added = source.added[: source.own]
    source.stored = source.accepted = source.own
    source.saved = ()
    source.replaced = None
    yield "ok; the site file alone applies at `restart`"


def _show(source: Source) -> "Reply":
    aside = list(source.saved)
    for text in source.lines():
        if text in aside:
            aside.remove(text)
            text += "  # saved"
        yield text
    for text in aside:
        yield "# saved, but set aside: " + text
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
