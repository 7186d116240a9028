"""Reporting points although they did not change."""

from rtu.features.changes.queue import Queue

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from rtu.master.block import Block
    from rtu.master.device import Device
    from rtu.station import Station


def _members(blocks: "Iterable[Block]") -> "Iterable[int]":
    for block in blocks:
        runs = block.runs
        for at in range(0, len(runs), 4):
            yield from range(runs[at], runs[at] + runs[at + 1])


def report_next(station: "Station", device: "Device") -> None:
    """Report the next reading of each of the device's inputs, changed or not."""
    queue = station.find(Queue)
    if queue is not None:
        station.loop.needs_collection = True
        for point in _members(device.blocks):
            queue.force(point)


def resend(station: "Station", device: "Device | None") -> int:
    """Give every reader the stored values again. The result is how many there are."""
    points = station.points
    chosen: Iterable[int] = range(len(points))
    if device is not None:
        chosen = set(_members(device.blocks))
        for point, sink in points.sinks.items():
            if getattr(sink, "device", None) is device:
                chosen.add(point)
    queue = station.find(Queue)
    if queue is not None:
        queue.resend(chosen)
    return sum(1 for _ in chosen)
