"""Filtering, queueing, overflowing and refreshing leave the heap alone."""

from heap import allocates_nothing

from rtu import Site
from rtu.features.changes.queue import Reader
from rtu_sim import Simulation

_KINDS = ("u16", "i32 scale=0.1 offset=-3", "u64", "f32", "f64 scale=0.3")
_RULES = ("deadband=2.5", "nominal=6000 percent=0.5", "nominal=1e30 percent=0.01")


def test_deadbands_and_the_queue_allocate_nothing():
    specs = [kind + " " + rule for kind in _KINDS for rule in _RULES]
    text = "\n".join([f"point p{n} {spec}" for n, spec in enumerate(specs)])
    station = Site(text).start(Simulation().port()).station
    station.clock().set(20_000, 0)
    station.clock().read()  # setting leaves long integers behind, until the next read
    points = station.points
    reader = Reader(station, lambda: None)
    values = [bytes(8), b"\0\0\0\0\0\0\0\1", b"\0\1\0\1\0\1\0\1", b"\x7f\x6f" * 4]
    values += [b"\x7f\xef" + b"\xff" * 6, b"\x80\0\0\1\0\0\0\1", b"\x45\x10" * 4]
    counts = [0, 0]

    def work():
        for first in values:
            for second in values:
                for point in range(len(specs)):
                    points.store(point, first, 0)
                    points.store(point, second, 0)
                    points.store(point, second, 0)
            while reader.advance():
                counts[0] += reader.missed
                counts[1] += reader.is_refresh

    allocates_nothing(work)
    assert counts[0] and counts[1]
