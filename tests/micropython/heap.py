"""Measures what the steady state takes from MicroPython's heap."""

import gc
import sys

from micropython import heap_lock, heap_unlock

from rtu.runner import start
from rtu.source import Source
from rtu_micropython.unix import UnixPort

COUNT = 10_000


def allocates_nothing(work):
    """Both ways: the lock misses a raise, and the count what is freed at once."""
    gc.collect()
    gc.disable()
    try:
        before = gc.mem_alloc()
        work()
        used = gc.mem_alloc() - before
    finally:
        gc.enable()
    assert used == 0, f"{used} bytes allocated"
    heap_lock()
    try:
        work()
    finally:
        heap_unlock()


class UncollectedPort(UnixPort):
    def collect(self):
        """A collection would hide what was allocated."""


def check_transport(link, server):
    """An RTU, console included, polls its own server as fast as it can."""
    source = Source("site.conf")
    source.added = [
        "server s " + server,
        "link l " + link,
        "device d link=l timeout=20s",
    ]
    for n in range(20):
        source.added += [
            f"point own{n} u32 value={70000 + n} at=hr:{10 * n}",
            f"point polled{n} u32 from=d@hr:{10 * n} every=1ms",
        ]
    station = start(source, UncollectedPort())
    device = station.devices["d"]
    responder = station.servers["s"].responder

    def exchange(count=COUNT):
        goal = device.replies + count
        deadline = station.loop.seconds + 120
        while device.replies < goal and station.loop.seconds < deadline:
            station.loop.step()

    try:
        exchange(200)
        while station.loop.needs_collection:
            station.loop.step()
        allocates_nothing(exchange)
    finally:
        station.stop()
    assert min(device.replies, responder.requests) >= 2 * COUNT
    assert device.timeouts == device.exceptions == 0
    points = station.points
    assert bytes(points.raw(points.names.find("polled19"))) == b"\x00\x01\x11\x83"


if __name__ == "__main__":  # MicroPython cannot make a pty pair, so it is handed one
    check_transport(sys.argv[1], sys.argv[2])
