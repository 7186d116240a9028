"""Changes when a device's blocks are polled."""

from rtu.master.block import Block
from rtu.master.device import OFFLINE, Device
from rtu.master.shape import NEVER
from rtu.points.quality import GOOD, STALE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.station import Station


def interrogate(station: "Station", device: Device) -> int:
    """Poll now, and report values that did not change too. Gives how many blocks."""
    from rtu.features.changes.refresh import report_next

    station.loop.needs_collection = True
    if not device.reading:
        return 0
    report_next(station, device)
    count = 0
    for block in device.blocks:
        if block.interval_ms >= 0 or device.interrogates_all:
            poll_after(block, 0)
            count += 1
    return count


def poll_after(block: Block, delay_ms: int) -> None:
    """Move the next poll. The interval counts on from that one."""
    device = block.device
    if device.state == OFFLINE and not delay_ms:
        device.forgive()
        device.probe = None
    if device.probe is not None and block.interval_ms < 0 and not delay_ms:
        device.link.submit(block)  # the agenda would drop it, and it has no next turn
    else:
        block.schedule(delay_ms)


def set_interval(block: Block, interval_ms: int) -> None:
    block.interval_ms = interval_ms
    device = block.device
    if interval_ms != NEVER:
        if device.probe is not block:
            block.schedule(interval_ms)
        return
    if device.probe is not block:  # the others wait for what the probe finds
        device.link.agenda.remove(block)
    if block.quality == GOOD:
        block.mark(STALE)
