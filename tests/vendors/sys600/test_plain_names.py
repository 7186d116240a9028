"""What topics can do works for ordinary points and devices too."""

from kit import equal, spelled
from rtu import Site
from rtu_sim import Simulation


def first_request(lines):
    simulation = Simulation()
    site = "link l serial bus 9600 8E1\ndevice d link=l unit=23 " + lines
    Site(site).start(simulation.port())
    line = simulation.tap("bus")
    simulation.run(0.5)
    return spelled(line.receive())


def test_a_point_that_is_never_polled_is_read_at_the_start_only_by_option():
    point = "\npoint p u16 from=d@hr:40 every=never"
    equal(first_request("interrogate=all" + point), "17 03 00 28 00 01 06 F4")
    equal(first_request(point), "")


def test_an_event_file_needs_no_topic():
    equal(first_request("\nevents d\ntimesync d\nchanges queue=10")[:5], "17 14")
