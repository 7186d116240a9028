"""The `plcdiag`, `tcpdiag` and `diag` commands."""

from rtu.features.tracing.filters import FILTERS, change_filters
from rtu.features.tracing.tracer import tracer_of
from rtu.site.line import Line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.console.commands import Commands, Reply
    from rtu.console.dialogue import Dialogue


def do_plcdiag(dialogue: "Dialogue", line: Line) -> "Reply":
    tracer = tracer_of(dialogue.station)
    if not line.has_word():
        line.finish()
        names = " ".join(FILTERS[line.command])
        yield f"{line.command} enable|disable FILTER ...; filters: * {names}"
    else:
        for name in change_filters(tracer.filters, line):
            yield name + " is not applicable to this RTU"
    yield "enabled: " + tracer.enabled()


def do_diag(dialogue: "Dialogue", line: Line) -> "Reply":
    from rtu.features.tracing.display import Display

    line.finish()
    tracer = tracer_of(dialogue.station)
    dialogue.feed = Display(tracer, dialogue.terminal.wake)
    yield f"diagnostics: {tracer.enabled()}; press Enter or Esc to stop"


COMMANDS: "Commands" = {"plcdiag": do_plcdiag, "diag": do_diag, "tcpdiag": do_plcdiag}
