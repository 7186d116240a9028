"""Explicit blocks, their system points and the switches leave the heap alone."""

from heap import allocates_nothing

from rtu import Site
from rtu.master.use import switch_reading
from rtu_sim import Simulation

SITE = """
link l serial bus 115200 8E1
device d link=l timeout=50ms
device dead link=l unit=9 timeout=50ms backoff=200ms
point background-rate u32 value=1
block out to=d@hr:0 format=dint value=0
block bits to=d@hr:2 format=984-discrete channels=16 value=1
block back from=d@hr:0 format=real every=100ms
block absent from=d@ir:9 every=100ms
block refused to=d@hr:99 value=1
block lost from=dead@hr:0
block unheard to=dead@hr:0 value=1
"""
FIELD = "server s serial bus 115200 8E1\npoint a u32 at=hr:0\npoint b u16 at=hr:2"
VALUES = (b"\x00\x00\x00\x00", b"\x7f\x01\x01\x02")


def test_in_health_and_in_trouble():
    simulation = Simulation()
    field = Site(FIELD).start(simulation.port())
    rtu = Site(SITE).start(simulation.port())
    points = rtu.station.points
    point = points.names.find("out.1")
    device = rtu.station.devices["d"]

    def work():
        for turn in range(12):
            switch_reading(device, turn & 3 != 0)
            device.set_writing(turn & 3 != 1)
            points.write(point, VALUES[turn & 1], 0)
            simulation.run_ms(1000)

    work()
    allocates_nothing(work)
    assert (field.get("a"), field.get("b")) == (0x01027F01, 0xFFFF)
    names = ("out", "back", "absent", "refused", "lost", "unheard")
    assert [rtu.get(name + ".status") for name in names] == [0, 0, 103, 103, 104, 104]
