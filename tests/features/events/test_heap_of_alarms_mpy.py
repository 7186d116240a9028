"""Checking limits costs no heap."""

from heap import allocates_nothing

from kit import equal, raw
from rtu import Site
from rtu_sim import Simulation

_VALUES = (
    ("f32", raw("42480001"), raw("00000001")),
    ("u32", raw("FFFFFFFF"), raw("80000001")),
    ("f64", raw("4049000000000001"), raw("0000000000000001")),
)


def test_limits_and_rates_are_checked_without_allocating():
    for kind, one, other in _VALUES:
        _check(kind, one, other)


def _check(kind, one, other):
    simulation = Simulation()
    port = simulation.port()
    site = Site(
        f"point n {kind} scale=0.3 offset=0.7\npoint k u16 audit=yes\n"
        "alarm n lolo=-9.1 lo=-1 hi=5e9 hihi=6e9 rate=7e9 hysteresis=0.1"
    )
    points = site.start(port).station.points
    simulation.run(2)

    def change():
        points.store(0, one, 0)
        simulation.run_ms(1000)
        points.store(0, other, 0)
        simulation.run_ms(1000)

    allocates_nothing(change)
    equal(port.storage.writes, 0)
