"""The ring of records under the logs."""

from kit import equal, raises, raw
from rtu.features.storage.ring import Ring, read_folder
from rtu.runner import load
from rtu.source import Source
from rtu_sim import Simulation
from rtu_sim.storage import PowerCut

VERSION_1 = {
    "log.a": "5254554D00010000000300000017"
    " 0100000000000000001400000001000100000000000248 261FF811",
    "log.b": "5254554D00010000000400000017"
    " 0101000000000000001400000001000100000000000248 353E6F82",
    "log.0": "6162916704CE6364B40F56B1",
}


def opened(port, size=2, capacity=20):
    ring = Ring(load(Source("site"), port), "log", size, capacity)
    ring.open()
    return ring


def record(number):
    return bytes((number >> 8, number & 255))


def filled(count, capacity=20):
    port = Simulation().port()
    ring = opened(port, 2, capacity)
    for number in range(count):
        ring.append(record(number))
    return port, ring


def held(ring):
    return [ring.read(number) for number in range(ring.first, ring.next)]


def test_version_1_is_read_and_written_byte_for_byte():
    files = {name: raw(VERSION_1[name]) for name in VERSION_1}
    port = Simulation().port()
    ring = opened(port)
    ring.append(b"ab", b"cd")
    ring.acknowledge(1, b"H")
    equal(port.storage.files, files)
    port = Simulation().port()
    port.storage.files = files
    for ring in (opened(port), read_folder(port.storage, "log")):
        equal((held(ring), ring.acknowledged, ring.header), ([b"ab", b"cd"], 1, b"H"))


def test_it_holds_its_capacity_in_bounded_space_with_about_one_write_a_record():
    port, ring = filled(1000, 200)
    equal(held(opened(port, 2, 200)), [record(n) for n in range(800, 1000)])
    equal((ring.read(799), ring.read(1000)), (None, None))
    assert sum(len(data) for data in port.storage.files.values()) < 1600
    assert port.storage.writes < 1250


def test_a_cut_at_any_write_keeps_whole_appends_and_acknowledgements():
    cut = 0
    while True:
        port = Simulation().port()
        port.storage.cut_at = cut
        ring = opened(port)
        try:
            for number in range(0, 60, 3):
                ring.append(*[record(number + step) for step in range(3)])
                if number % 9 == 0:
                    ring.acknowledge(number)
            break
        except PowerCut:
            cut += 1
        again = opened(port)
        equal(again.next, ring.next if again.next == ring.next else ring.next + 3)
        assert ring.acknowledged <= again.acknowledged <= ring.acknowledged + 9
        end = again.next + 1
        again.append(record(end - 1))
        equal(held(opened(port)), [record(n) for n in range(max(0, end - 20), end)])
    assert cut > 50


def test_a_failed_append_stores_nothing_and_the_next_one_works():
    port, ring = filled(3)
    port.storage.is_full = True
    for _ in range(3):
        with raises(OSError, "the disk is full"):
            ring.append(b"xx", b"yy", b"zz")
    equal(opened(port).next, 3)
    port.storage.is_full = False
    ring.append(record(3))
    equal(held(opened(port)), [record(n) for n in range(4)])


def test_a_damaged_record_is_reported_and_not_given():
    port, ring = filled(3)
    port.storage.damage("log.0", 6)
    equal(held(ring), [record(0), None, record(2)])
    equal(ring.damaged, {1})


def test_either_copy_of_the_index_is_enough():
    for name in ("log.a", "log.b"):
        port, ring = filled(18)
        ring.acknowledge(7)
        port.storage.damage(name)
        again = opened(port)
        equal((again.next, again.acknowledged), (18, 7))


def test_without_a_good_index_the_files_are_left_alone():
    port, _ = filled(3)
    port.storage.damage("log.a")
    port.storage.damage("log.b")
    before = dict(port.storage.files)
    with raises(OSError, "index is damaged"):
        opened(port).append(b"xx")
    equal(port.storage.files, before)


def test_another_size_or_capacity_loses_nothing():
    port, _ = filled(30)
    ring = opened(port, 3, 5)
    equal(held(ring), [record(n) for n in range(10, 30)])
    ring.append(b"new")
    equal(held(opened(port, 3, 5)), [record(n) for n in range(11, 30)] + [b"new"])
    ring = opened(port, 3, 50)
    ring.append(b"big")
    equal((ring.first, opened(port, 3, 50).first), (11, 11))
    ring = opened(port, 3, 5)
    ring.acknowledge(32)
    equal(ring.first, 27)
