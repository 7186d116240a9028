"""The steady state where a board's integers end: clocks, counters and values."""

from heap import allocates_nothing

from kit import equal
from rtu import Site
from rtu.features.sntp.client import Sntp
from rtu.runtime.clock import date_of, day_of
from rtu.runtime.loop import Loop
from rtu.runtime.ticks import COUNTER_MASK, MASK
from rtu.transport.connector import TcpEndpoint
from rtu_sim import Simulation

FIELD = """
point pulses u32 pin=1 io=counter value=0x3FFFFFF0 at=ir:0
point total u64 pin=2 io=counter value=0xFFFFFFFFFFFF0000 at=ir:2
point level f32 pin=3 average=4 scale=0.001 at=ir:6
point wide u64 pin=4 at=ir:8
point precise f64 pin=7 at=ir:12
point door bool pin=5 at=di:0
point pump bool pin=6 io=output safe-after=300ms at=coil:0
point limit u32 min=0x40000000 at=hr:0
point order i64 at=hr:2
"""
MASTER = """
device d link=l timeout=50ms
point limit u32 to=d@hr:0
point order i64 to=d@hr:2 command=yes
point pump bool to=d@coil:0 command=yes
point pulses u32 from=d@ir:0 every=1s at=ir:0
point total u64 from=d@ir:2 every=1s
point level f32 from=d@ir:6 every=1s
point swapped u32 from=d@hr:0 order=cdab every=1s
point door bool from=d@di:0 every=1s
point absent u32 from=d@ir:900 every=1s
"""
DEAD = """
device dead link=l unit=9 timeout=50ms backoff=200ms
point lost u32 from=dead@hr:0 every=1s
"""
VALUES = (b"\xff\xfe\xfd\xfc\xfb\xfa\xf9\xf8", b"\x7f\x01\x02\x03\x04\x05\x06\x07")
COUNTERS = ("requests", "replies", "exceptions", "timeouts", "batch")


def check(words):
    # The first run warms up. The clocks and counters are placed so that they wrap in
    # the second, which is counted; the third has the heap locked.
    simulation = Simulation()
    simulation.us = MASK - 5_000_000
    port = simulation.port()
    field = Site(f"server s {words}{FIELD}").start(port)
    dead = "" if "tcp" in words else DEAD  # a TCP server answers for every unit
    rtu = Site(f"link l {words}{MASTER}{dead}").start(simulation.port())
    points = rtu.station.points
    pins = [port.pin(str(number)) for number in range(7)]
    pump = [0, 0]

    def work():
        for turn in range(4):
            points.write(0, VALUES[turn & 1], 0)
            points.write(1, VALUES[turn & 1], 0)
            points.write(2, b"\0\1", 0)
            pins[1].pulses = pins[2].pulses = MASK
            pins[3].level = pins[4].level = 65535 - turn
            pins[5].level = turn & 1
            for _ in range(10):
                simulation.run_ms(100)
                pump[pins[6].level] += 1

    work()
    device = rtu.station.devices["d"]
    responder = field.station.servers["s"].responder
    counters = [
        (owner, name)
        for owner in (device, device.link, responder, points, field.station.points)
        for name in COUNTERS
        if getattr(owner, name, 0)
    ]
    for owner, name in counters:
        setattr(owner, name, COUNTER_MASK)
    pump[0] = pump[1] = 0
    allocates_nothing(work)
    simulation.run_ms(3000)  # the last writes may be queued behind a timeout
    assert len(counters) >= 5
    for owner, name in counters:
        assert getattr(owner, name) < 1000, name
    assert pump[0] and pump[1]
    assert rtu.get("total") > 2**30 and rtu.get("level") > 65000
    equal(field.get("pulses"), (0x3FFFFFF0 + 12 * MASK) % 2**32)
    equal((field.get("limit"), field.get("order")), (0x7F010203, 0x7F01020304050607))
    assert rtu.get("absent") is None
    assert not dead or rtu.station.devices["dead"].timeouts > 3


def near_the_wrap(words):
    """Loops start 2 s before their milliseconds wrap; these start 5 s before."""
    original = Loop.__init__

    def begin(loop, port):
        original(loop, port)
        loop.ms = MASK - 5000

    Loop.__init__ = begin
    try:
        check(words)
    finally:
        Loop.__init__ = original


def test_on_a_serial_line():
    near_the_wrap("serial bus 115200 8E1")


def test_in_ascii():
    near_the_wrap("serial bus 115200 7E1 mode=ascii")


def test_on_tcp():
    near_the_wrap("tcp 127.0.0.1:502")


def test_reading_the_clock_in_the_last_year_while_sntp_rests():
    simulation = Simulation()
    clock = Site("").start(simulation.port()).station.clock()
    clock.set(day_of(9999, 12, 30), 86_300_000)
    Sntp(clock, TcpEndpoint("127.0.0.1", 123), 3_600_000).start()
    simulation.run_ms(1_000_000)  # by now it pauses for 16 minutes
    dates = [0, 0]

    def work():
        simulation.run_ms(100_000)
        clock.read()
        dates[0] = date_of(clock.day)
        dates[1] = day_of(9999, 12, 31)

    work()
    allocates_nothing(work)
    equal(dates, [99991231, clock.day])
