"""The `interrogate` and `poll` commands."""

from rtu.features.polling.control import interrogate, poll_after, set_interval
from rtu.master.block import Block
from rtu.master.device import Device
from rtu.master.shape import NEVER
from rtu.modbus.address import address_text
from rtu.site import fields
from rtu.site.line import Line
from rtu.vendors.sys600.files.device_files import DeviceFiles
from rtu.vendors.sys600.topics.table import TopicTable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.console.commands import Commands, Reply
    from rtu.console.dialogue import Dialogue
    from rtu.station import Station


def do_interrogate(dialogue: "Dialogue", line: Line) -> "Reply":
    station = dialogue.station
    known = station.devices
    if line.has_word():
        devices = [line.lookup(line.word("a device"), "device", known)]
    else:
        devices = [known[name] for name in sorted(known)]
    line.finish()
    if not devices:
        yield "there are no devices"
    for device in devices:
        count = interrogate(station, device)
        done = f"interrogating, polls={count}" if device.reading else "reading is off"
        yield f"{device}: {done}"


def _chosen_blocks(
    station: "Station", line: Line, device: Device, name: str
) -> "list[Block]":
    """Those of a topic, a block or a point."""
    blocks = [b for b in device.blocks if getattr(b, "name", "") == name]
    point = station.points.names.find(name)
    if not blocks and point >= 0:
        blocks = [b for b in device.blocks if b is station.points.source(point)]
    topics = station.find(TopicTable)
    if not blocks and topics and name.isdigit():
        blocks = line.parse(lambda text: topics.blocks(device.name, int(text)), name)
    if not blocks:
        raise line.error(
            f"expected a topic's index, a block or a point that {device} reads", name
        )
    return blocks


def _plan_text(delay_ms: int, interval_ms: int) -> str:
    words = "no poll" if delay_ms < 0 else f"poll in {delay_ms}ms"
    return words + ", every=" + (f"{interval_ms}ms" if interval_ms >= 0 else "never")


def do_poll(dialogue: "Dialogue", line: Line) -> "Reply":
    station = dialogue.station
    device = line.lookup(line.word("a device"), "device", station.devices)
    name = line.word("") if line.has_word() else ""
    is_lasting = line.has("every")
    every_ms = NEVER
    if is_lasting and (line.text("every") or "").lower() != "never":
        every_ms = fields.milliseconds(line, "every", 0, 1)
    delay_ms = fields.milliseconds(line, "in", every_ms if is_lasting else 0)
    line.finish()
    if not (device.reading or is_lasting):
        raise line.error("reading is off; `enable` it first", device.name)
    events = station.find(DeviceFiles)
    routine = (
        events.topics.get((device.name, int(name)))
        if events and name.isdigit()
        else None
    )
    if routine:
        if is_lasting:
            routine.interval_ms = max(every_ms, 0)
        routine.plan(delay_ms)
        yield f"{routine}: {_plan_text(delay_ms, routine.interval_ms or NEVER)}"
        return
    blocks = _chosen_blocks(station, line, device, name) if name else device.blocks
    if not blocks:
        raise line.error("this device has nothing to poll", device.name)
    if delay_ms > 0 and not is_lasting:
        blocks = [block for block in blocks if block.interval_ms >= 0]
        if not blocks:
            raise line.error("this has no interval; expected every=, or no in=", "in")
    for block in blocks:
        if is_lasting:
            set_interval(block, every_ms)
        if line.has("in") or not is_lasting:
            poll_after(block, delay_ms)
    for block in list(blocks):
        place = address_text(block.table, block.address)
        yield f"{device} {place}: {_plan_text(delay_ms, block.interval_ms)}"


COMMANDS: "Commands" = {"interrogate": do_interrogate, "poll": do_poll}
