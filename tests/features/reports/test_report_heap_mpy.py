"""Between saves, a report samples without touching the heap."""

from heap import allocates_nothing

from rtu import Site
from rtu_sim import Simulation

SITE = """
point meter u32 value=4294967000
point flow f32 value=0.1
point heat f64 value=1e12 scale=0.3
report 1 meter:total:long flow:total/h flow:average heat:average heat:total meter
report 3 flow:average meter:total
"""
VALUES = (
    (b"\xff\xff\xff\xf0", b"\x3d\xcc\xcc\xcd", b"\x42\x6d\x1a\x94\xa2\x00\x00\x01"),
    (b"\x00\x00\x00\x09", b"\xf1\x49\xf2\xca", b"\x01\x6d\x1a\x94\xa2\x00\x00\x01"),
    (b"\x7f\x00\x00\x09", b"\x00\x00\x00\x01", b"\x7e\x6d\x1a\x94\xa2\x00\x00\x01"),
)


def test_sampling_allocates_nothing():
    simulation = Simulation()
    port = simulation.port()
    port.set_wall_ms(1_800_000_000_000)
    station = Site(SITE).start(port).station
    simulation.run_ms(2000)

    def work():
        for turn in range(30):
            for point in range(3):
                station.points.store(point, VALUES[turn % 3][point], 0)
            simulation.run_ms(5000)

    allocates_nothing(work)
    simulation.run_ms(3_400_000)
    record = station.features["reports"].by_number[1].archive.read(1)
    assert record.values()[5] == 2130706432.0
