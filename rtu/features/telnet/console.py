"""The `password` command."""

from rtu.features.storage.memory import memory_of
from rtu.features.telnet.secret import RECORD, Secret, make_hash
from rtu.features.telnet.server import TelnetServer
from rtu.site.line import Line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.console.commands import Commands, Reply
    from rtu.console.dialogue import Dialogue


def do_password(dialogue: "Dialogue", line: Line) -> "Reply":
    if line.has_word():
        raise line.error("type it alone; it then asks for the password")
    line.finish()
    if not dialogue.terminal.is_raw:
        yield "a terminal shows what is typed here; `rtu console --hash` does not"
    password = yield from dialogue.ask_secret("New password: ")
    if password != (yield from dialogue.ask_secret("Again: ")):
        raise line.error("the two differ; nothing is changed")
    try:
        text = yield from make_hash(password, dialogue.wake)
    except ValueError as error:
        raise line.error(f"{error}; nothing is changed")
    station = dialogue.station
    yield from memory_of(station).save(RECORD, text.encode(), dialogue.wake)
    server = station.find(TelnetServer)
    if server:
        server.secret = Secret(text)
        yield "the password is saved"
    else:
        yield "the password is saved; Telnet stays off until the site has a `telnet` line"


COMMANDS: "Commands" = {"password": do_password}
