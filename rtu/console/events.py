"""The `sync` command."""

from rtu.config.line import Line
from rtu.master.exchange import WAITING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.console.commands import Reply
    from rtu.console.dialogue import Dialogue


def do_sync(dialogue: "Dialogue", line: Line) -> "Reply":
    station = dialogue.station
    device = line.lookup(line.word("a device"), "device", station.devices)
    line.finish()
    events = station.features.get("events")
    sync = events and events.syncs.get(device.name)
    if not sync:
        raise line.error("expected a device with a `timesync` line or a topic 102")
    if sync.send():
        sync.waiters.append(dialogue.wake)
        while sync.exchange.state == WAITING:
            yield None
    if sync.trouble:
        raise line.error(sync.trouble, device.name)
    yield f"{device}: time sent"
