"""Polling topics allocates nothing, with the longest interval and a dead device too."""

from heap import allocates_nothing

from rtu import Site
from rtu_sim import Simulation

SLAVE = """server s serial bus 9600 8E1
point word u16 value=513 at=hr:0
point long i32 value=123456 at=hr:1
point real f32 value=2.5 at=hr:3
point closed double value=2 at=di:0"""
MASTER = """link l serial bus 9600 8E1
device d link=l interrogate=all
device dead link=l unit=9 timeout=100ms interrogate=all
topic d 1 (1,1,2,6,0,3,200,0)
topic d 2 (1,3,3,6,1,6,2147483647,0)
topic d 3 (1,4,4,6,3,8,200,0)
topic d 4 (1,1,1,7,0,1,200,0,2) doubles=all
topic d 5 (1,2,2,7,0,18,200,0)
topic d 6 (1,1,1,9,0,5,0,0)
topic d 7 (1,2,2,9,99,5,200,0)
topic d 8 (1,1,1,4,0,3,0,0) refresh=500ms
topic dead 1 (1,1,1,9,0,5,0,0)
topic dead 2 (1,2,2,9,0,5,2147483647,0)"""


def test_topics_allocate_nothing():
    simulation = Simulation()
    Site(SLAVE).start(simulation.port())
    rtu = Site(MASTER).start(simulation.port())
    rtu.set("d.16385", 7)
    simulation.run_ms(10_000)
    device = rtu.station.devices["d"]
    before = device.replies

    def work():
        rtu.station.features["topics"].devices["d"][2].blocks[0].hasten(0)
        simulation.run_ms(20_000)

    allocates_nothing(work)
    assert device.replies >= before + 500
    names = ("d.24577", "d.24578", "d.24579", "d.24580", "d.28673.0")
    assert [rtu.get(name) for name in names] == [7, 2, 123456, 2.5, 2]
    assert rtu.quality("dead.36865") == "failed"
