"""Retained points cost no heap between saves."""

from heap import allocates_nothing

from kit import equal
from rtu import Site
from rtu_sim import Simulation


def test_watching_and_waiting_to_save_allocate_nothing():
    simulation = Simulation()
    port = simulation.port()
    site = Site("memory save-every=1h\npoint n u32 value=4000000000 retain=yes")
    points = site.start(port).station.points
    simulation.run(5)
    allocates_nothing(lambda: simulation.run_ms(100_000))
    points.write(0, b"\xff\0\0\1", 0)
    simulation.run(5)

    def change():
        points.write(0, b"\xff\0\0\2", 0)
        simulation.run_ms(100_000)

    allocates_nothing(change)
    equal(port.storage.writes, 2)
