"""Counter points, suspended devices and an optional CRC cost no heap."""

from heap import allocates_nothing

from rtu import Site
from rtu_sim import Simulation


def test_polling_beside_suspended_and_unused_devices():
    simulation = Simulation()
    servers = "server s serial bus 19200 8E1\nserver t rtu-tcp 127.0.0.1:600"
    Site(servers + "\npoint p u16 at=hr:0").start(simulation.port())
    site = """
        link l serial bus 19200 8E1 counters=all
        link t rtu-tcp 127.0.0.1:600 crc=optional ignore-suspensions=2
        device a link=l counters=all
        device b link=l unit=2 timeout=50ms
        device c link=l unit=3 timeout=50ms suspended-polls=9
        device d link=l unit=4 in-use=no
        device e link=t
    """
    for name in "abcde":
        site += f"\npoint {name} u16 from={name}@hr:0 every=10ms"
    rtu = Site(site).start(simulation.port())
    simulation.run(4)
    before = rtu.get("l.failed")
    allocates_nothing(lambda: simulation.run_ms(3000))
    assert rtu.get("l.failed") > before and rtu.station.devices["e"].replies > 900
