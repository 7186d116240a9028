"""The `counters` command."""

from rtu.config.line import Line
from rtu.console.switches import link_or_device
from rtu.master.counters import counters_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.console.commands import Reply
    from rtu.console.dialogue import Dialogue


def do_counters(dialogue: "Dialogue", line: Line) -> "Reply":
    owner = link_or_device(dialogue.station, line)
    resets = line.has_word() and line.keyword(("reset",))
    line.finish()
    counters = counters_of(dialogue.station).of(owner)
    if resets:
        for counter in counters:
            counter.reset()
    yield f"{owner}: " + " ".join([f"{c.name}={c.value()}" for c in counters])
