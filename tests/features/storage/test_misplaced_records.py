"""A stored file with a right checksum that holds another record, as after a wrong copy."""

from kit import Console, equal
from rtu.features.storage.record import seal
from rtu_sim import Simulation

SITE = "point a u16 value=1\neventlog size=20\nreport 3 a:average"
FOREIGN = (b"\x01", b"\x01" + b"\xff" * 20, b"\x00\x01\x00\x00\x00\x09\x00\x02\xff")


def started(name, data):
    simulation = Simulation()
    port = simulation.port()
    port.storage.files[name + ".a"] = seal(1, data)
    return Console(simulation, SITE, port)


def test_no_record_keeps_the_rtu_from_starting():
    for name in ("eventlog", "report-3", "report-3-sums", "report-3-layouts", "config"):
        for data in FOREIGN + (b"", b"1"):
            assert "a = 1 good" in started(name, data).type("get a")


def test_a_log_with_a_foreign_index_is_reported_and_left_alone():
    console = started("eventlog", FOREIGN[1])
    assert "eventlog: is left alone: its index is damaged" in console.read()
    equal(console.port.storage.files["eventlog.a"], seal(1, FOREIGN[1]))


def test_foreign_sums_and_saved_lines_are_reported():
    assert "its sums are damaged" in started("report-3-sums", FOREIGN[2]).read()
    assert "config is damaged" in started("config", FOREIGN[1]).read()
