"""Polling an empty event file, and sending the time, leave the heap alone."""

from heap import allocates_nothing

from rtu import Site
from rtu_sim import Simulation

SITE = """
link l serial bus 115200 8E1
device d link=l timeout=50ms
device dead link=l unit=9 timeout=50ms backoff=200ms
topic d 1 (1,1,1,101,2,0,50,0)
topic d 2 (1,0,0,102,7,0,500,20)
topic dead 1 (1,1,1,101,11,0,50,0)
"""
FIELD = "server s serial bus 115200 8E1 files=2@hr:0+2,7@hr:10+7\n" + "".join(
    [f"point p{n} u16 value=0 at=hr:{n}\n" for n in range(17)]
)


def test_with_no_events_and_with_a_dead_relay():
    simulation = Simulation()
    field = Site(FIELD).start(simulation.port())
    rtu = Site(SITE).start(simulation.port())
    rtu.station.clock().set(19_782, 0)
    simulation.run_ms(5000)
    allocates_nothing(lambda: simulation.run_ms(10_000))
    device = rtu.station.devices["d"]
    assert device.replies > 200 and device.exceptions == 0
    assert [field.get(f"p{n}") for n in (10, 11, 12)] == [2024, 2, 29]
    assert field.get("p15") > 20
