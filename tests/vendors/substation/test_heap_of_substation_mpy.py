"""Change bits, positions, controls and the clock cost no heap."""

from heap import allocates_nothing

from kit import equal, raw
from rtu import Site
from rtu.hal import Port
from rtu.runtime.clock import WallClock
from rtu.runtime.loop import Loop
from rtu_sim import Simulation

SITE = """
point q double area=extended
point m u16
map di:0 m states=16
control q
map hr:12287 as=clock
"""
EXCHANGES = (
    ("05 20 01 FF 00", 5),
    ("05 20 03 FF 00", 5),
    ("05 20 03 FF 00", 0x85),
    ("05 20 00 FF 00", 5),
    ("02 07 FF 00 06", 2),
    ("02 00 00 00 10", 2),
    ("04 00 00 00 01", 4),
    ("03 2F FF 00 07", 3),
    ("10 2F FF 00 07 0E" + " FF" * 14, 0x90),
)


def test_serving_allocates_nothing():
    for profile in ("standard", "rem54x"):
        site = Site(f"server s tcp 127.0.0.1:502 profile={profile}" + SITE)
        station = site.start(Simulation().port()).station
        station.clock().set(2_932_896, 86_000_000)
        check_exchanges(station.servers["s"].responder)


def check_exchanges(responder):
    rows = [(bytearray(6) + raw("01" + pdu), code) for pdu, code in EXCHANGES]
    out = bytearray(300)

    def work():
        for frame, code in rows:
            responder.answer(frame, len(frame) - 7, out)
            assert out[7] == code

    work()
    allocates_nothing(work)


class System(Port):
    us = asked = collected = 0

    def ticks_us(self):
        return self.us

    def wall_ms(self):
        self.asked += 1
        return 1_769_860_800_000 + self.us // 1000

    def wait(self, timeout_us):
        self.us += timeout_us
        return ()

    def collect(self):
        self.collected += 1


def test_the_systems_clock_is_asked_once_a_minute_and_tidied_after():
    port = System()
    clock = WallClock(Loop(port))
    clock.loop.step()
    port.asked = port.collected = 0
    while port.us < 150_000_000:
        clock.loop.step()
        allocates_nothing(clock.read) if port.us == 30_000_000 else clock.read()
    equal((port.asked, port.collected, clock.ms), (2, 2, 43_350_000))
