"""The `enable` and `disable` commands."""

from rtu.config.line import Line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.console.commands import Reply
    from rtu.console.dialogue import Dialogue


def do_enable(dialogue: "Dialogue", line: Line) -> "Reply":
    yield _switch(dialogue, line, True)


def do_disable(dialogue: "Dialogue", line: Line) -> "Reply":
    yield _switch(dialogue, line, False)


def _switch(dialogue: "Dialogue", line: Line, is_on: bool) -> str:
    device = line.lookup(line.word("a device"), "device", dialogue.station.devices)
    way = line.keyword(("read", "write")) if line.has_word() else ""
    line.finish()
    if way != "write":
        device.set_reading(is_on)
    if way != "read":
        device.set_writing(is_on)
    words = ("no", "yes")
    return f"{device}: reading={words[device.reading]} writing={words[device.writing]}"
