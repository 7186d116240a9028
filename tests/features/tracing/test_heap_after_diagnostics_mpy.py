"""Once `diag` has ended, serving allocates nothing again, with consoles listening."""

from heap import allocates_nothing

from kit import Console
from rtu import Site
from rtu_sim import Simulation

SLAVE = """server s serial bus 9600 8E1 console=yes
point p u16 value=3341 at=hr:13
console serial spare 9600 8N1
plcdiag enable *"""
MASTER = """link l serial bus 9600 8E1
device d link=l
point p u16 from=d@hr:13 every=100ms"""


def test_serving_allocates_nothing_after_diag():
    simulation = Simulation()
    console = Console(simulation, SLAVE)
    Site(MASTER).start(simulation.port())
    assert "3341" in console.type("diag", 0.5)
    console.type("", 10)
    responder = console.station.servers["s"].responder
    before = responder.requests
    allocates_nothing(lambda: simulation.run_ms(2000))
    assert responder.requests >= before + 30
