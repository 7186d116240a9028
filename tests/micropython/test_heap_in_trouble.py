"""Writes, exception replies and timeouts leave the heap alone, in the simulation."""

from heap import allocates_nothing

from rtu import Site
from rtu_sim import Simulation

FIELD = """
point register u16 at=hr:0
point pair u32 at=hr:1
point coil bool at=coil:0
point other bool at=coil:5
"""
MASTER = """
device d link=l timeout=50ms
point register u16 to=d@hr:0
point pair u32 to=d@hr:1
point coil bool to=d@coil:0 command=yes
point other bool to=d@coil:5 write=multiple
point refused u16 to=d@hr:99
point absent u16 from=d@ir:99 every=100ms
point echo u16 from=d@hr:0 every=100ms
"""
DEAD = """
device dead link=l unit=9 timeout=50ms backoff=200ms
point lost u16 from=dead@hr:0 every=100ms
"""
VALUES = (b"\x00\x00\x00\x00", b"\x01\x01\x01\x01")


def check(words, extra):
    simulation = Simulation()
    field = Site(f"server s {words}{FIELD}").start(simulation.port())
    rtu = Site(f"link l {words}{MASTER}{extra}").start(simulation.port())
    devices = rtu.station.devices

    def work():
        for turn in range(20):
            for point in range(5):
                rtu.station.points.write(point, VALUES[turn & 1], 0)
            simulation.run_ms(1000)

    work()
    exceptions = devices["d"].exceptions
    timeouts = devices["dead"].timeouts if extra else 0
    allocates_nothing(work)
    assert [field.get(name) for name in field.names()] == [257, 0x01010101, True, True]
    assert devices["d"].exceptions >= exceptions + 40
    assert not extra or devices["dead"].timeouts >= timeouts + 10


def test_on_a_serial_line():
    check("serial bus 115200 8E1", DEAD)


def test_in_ascii():
    check("serial bus 115200 7E1 mode=ascii", DEAD)


def test_on_tcp():
    check("tcp 127.0.0.1:502", "")


def test_on_rtu_tcp():
    check("rtu-tcp 127.0.0.1:502", "")
