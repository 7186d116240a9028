"""The `sync` command."""

from rtu.master.exchange import WAITING
from rtu.site.line import Line
from rtu.vendors.sys600.files.device_files import DeviceFiles

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.console.commands import Commands, Reply
    from rtu.console.dialogue import Dialogue


def do_sync(dialogue: "Dialogue", line: Line) -> "Reply":
    station = dialogue.station
    device = line.lookup(line.word("a device"), "device", station.devices)
    line.finish()
    events = station.find(DeviceFiles)
    sync = events.syncs.get(device.name) if events else None
    if not sync:
        raise line.error("expected a device with a `timesync` line or a topic 102")
    if sync.send():
        sync.waiters.append(dialogue.wake)
        while sync.exchange.state == WAITING:
            yield None
    if sync.trouble:
        raise line.error(sync.trouble, device.name)
    yield f"{device}: time sent"


COMMANDS: "Commands" = {"sync": do_sync}
