"""Finds the function for a console line, loading its module on first use."""

from rtu.config.line import Line
from rtu.errors import SiteError
from rtu.modbus.values import decode_text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from rtu.console.dialogue import Dialogue

    Reply = Iterator[str | None]

# Each command, and the module of this package that has a function `do_<command>`.
COMMANDS = {
    "help": "manual",
    "get": "values",
    "set": "values",
    "watch": "watch",
    "status": "status",
    "clock": "clock",
    "bootp": "bootp",
    "ping": "ping",
    "plcdiag": "diagnostics",
    "tcpdiag": "diagnostics",
    "diag": "diagnostics",
    "password": "password",
    "exit": "password",
    "enable": "switches",
    "disable": "switches",
    "interrogate": "polling",
    "poll": "polling",
    "read": "direct",
    "write": "direct",
    "send": "direct",
    "resend": "watch",
    "counters": "counters",
    "modem": "modem",
    "sync": "events",
    "report": "reports",
    "eventlog": "eventlog",
    "config": "structure",
    "restart": "structure",
}


def execute(dialogue: "Dialogue", typed: bytes) -> "Reply":
    try:
        text = decode_text(typed)
        line = Line(text)
        if not line.command:
            return
        name = COMMANDS.get(line.command, "structure")
        module = __import__("rtu.console." + name, None, None, (name,))
        if line.command in COMMANDS:
            yield from getattr(module, "do_" + line.command)(dialogue, line)
        else:
            yield from module.add_line(dialogue, line, text.strip())
    except SiteError as error:
        yield f"error: {error}"
    except MemoryError:
        yield "error: there is not enough memory for this command"
