"""Register formats, long messages and the poll loop leave the heap alone."""

from heap import allocates_nothing

from rtu import Site
from rtu_sim import Simulation

SITE = """
link l serial bus 115200 8E1 length=item-16 buffer=512
device d link=l timeout=50ms profile=enron
device dead link=l unit=9 backoff=200ms
point a f64 from=d@hr:7000 every=100ms
point b f32 to=d@hr:0 register=scale min=0 max=1000 value=300 refresh=100ms
block in from=d@hr:7000 channels=2 every=100ms
block out to=d@hr:1 format=double value=1 every=100ms
point c f64
point go u16
sequence s link=l poll-delay=5ms loop-delay=50ms timeout=50ms
sequence s item d@hr:7000 c
sequence s item d@hr:7001 c
sequence s item d@coil:0 go bit=0
sequence s message d function=3 start=7000
sequence s message d function=16 start=7001
sequence s message d function=15 start=0 trigger=go
sequence s message d function=65 start=99
sequence s message dead function=3 start=0
sequence s status d d.state
sequence s status dead dead.state
"""
FIELD = """
server s serial bus 115200 8E1 length=item-16 buffer=512
point a f32 value=1e30
point b f32
point c u16 at=hr:0
point d f64
point e bool at=coil:0
map hr:7000 a register=float
map hr:7001 b register=float
map hr:1 d register=double
"""


def test_in_health_and_in_trouble():
    simulation = Simulation()
    field = Site(FIELD).start(simulation.port())
    rtu = Site(SITE).start(simulation.port())
    points = rtu.station.points
    trigger = points.names.find("go")

    def work():
        for _ in range(6):
            points.write(trigger, b"\0\1", 0)
            simulation.run_ms(1000)

    work()
    allocates_nothing(work)
    assert [field.get(name) for name in "bcde"] == [field.get("a"), 3000, 1, True]
    assert rtu.get("in.2") == field.get("a")
    assert (rtu.get("d.state"), rtu.get("dead.state")) == (2, 1)
