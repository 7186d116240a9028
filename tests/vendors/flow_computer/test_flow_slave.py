"""A flow computer's register formats and message lengths, as a slave."""

from kit import equal, raises, raw, spelled
from rtu import Site
from rtu.errors import SiteError
from rtu.modbus.counted import CountedFramer
from rtu.modbus.framer import Framing
from rtu.modbus.pdu import FUNCTION, UNIT
from served import Served, framed, on_every_transport

NO_LOGS = " event-log=none report-log=none"
FORMATS = """
point f f32 value=2.5
point d f64 value=0.1
point n i16 value=-2
point flow f32 value=300
point u u16 value=65535
map hr:0 f register=float
map hr:1 f register=rosemount
map hr:3 d register=double
map hr:4 f register=phillips-float
map hr:6 d register=phillips-double
map hr:10 n register=int
map hr:11 n register=long-int
map hr:12 flow register=scale min=0 max=1000
map hr:13 u register=modicon
"""
TENTH = "3F B9 99 99 99 99 99 9A"
MIXED = """
point a f32 value=4
point b i16 value=7
point c f32 value=2.5
point on bool value=1 at=coil:0
map hr:0 a register=float
map hr:1 b register=int
map hr:2 c register=phillips-float
"""
OLD = "40 80 00 00 00 07 40 20 00 00"
NEW = "3F 80 00 00 FF FE C0 00 00 00"
COUNTS = {"byte-8": "0A", "item-8": "03", "byte-16": "00 0A", "item-16": "00 03"}


def floats(count, kind="f32"):
    return "\n".join([f"point p{n} {kind} value=4 at=hr:{n}" for n in range(count)])


def refused(text, *fragments):
    with raises(SiteError, *fragments):
        Site(text).check()


def test_one_read_crosses_all_nine_formats():
    data = f"40 20 00 00 00 00 40 20 {TENTH} 40 20 00 00 {TENTH} FF FE FF FF FF FE"
    for served in on_every_transport("", FORMATS):
        served.check("03 00 00 00 0E", f"03 26 {data} 0B B8 FF FF")


def test_each_format_is_written():
    served = Served("tcp", "", FORMATS)
    for address, data, other, seen in (
        ("00 00 00 01", "04 3F 80 00 01", "00 01 00 02", "04 00 01 3F 80"),
        ("00 01 00 02", "04 00 02 40 00", "00 04 00 02", "04 40 00 00 02"),
        ("00 04 00 02", "04 40 40 00 03", "00 00 00 01", "04 40 40 00 03"),
        ("00 0A 00 01", "02 80 01", "00 0B 00 01", "04 FF FF 80 01"),
        ("00 0B 00 01", "04 00 00 7F FF", "00 0A 00 01", "02 7F FF"),
        ("00 0C 00 01", "02 27 0F", "00 0C 00 01", "02 27 0F"),
        ("00 0D 00 01", "02 80 00", "00 0D 00 01", "02 80 00"),
    ):
        served.check(f"10 {address} {data}", "10 " + address)
        served.check("03 " + other, "03 " + seen)
    equal(served.rtu.station.points.raw(3), raw("44 7A 00 00"))
    served.check("10 00 0B 00 01 04 00 00 80 00", "90 03")


def test_a_double_keeps_every_bit():
    served = Served("serial", "", FORMATS)
    for data in (
        "3F F0 00 00 00 00 00 01",
        "7F EF FF FF FF FF FF FF",
        "00 00 00 00 00 00 00 01",
        "80 00 00 00 00 00 00 00",
        "43 3F FF FF FF FF FF FF",
    ):
        served.check("10 00 03 00 01 08 " + data, "10 00 03 00 01")
        served.check("03 00 06 00 04", "03 08 " + data)
        served.check("10 00 06 00 04 08 " + TENTH, "10 00 06 00 04")
        served.check("03 00 03 00 01", "03 08 " + TENTH)


def test_addresses_per_item_can_be_chosen():
    points = """
    point f f32 value=2.5
    point d f64 value=0.1
    map ir:0 f register=float addresses=2
    map ir:2 f register=rosemount addresses=1
    map ir:3 d register=double addresses=4
    map ir:65535 d register=double
    """
    served = Served("tcp", "order=dcba", points)
    served.check("04 00 00 00 07", "04 10 40 20 00 00 00 00 40 20 " + TENTH)
    served.check("04 FF FF 00 01", "04 08 " + TENTH)
    served.check("04 FF FF 00 02", "84 02")


def test_a_write_that_does_not_match_its_items_changes_nothing():
    for served in on_every_transport("", MIXED):
        served.check("06 00 00 00 01", "86 02")
        served.check("06 00 02 00 01", "86 02")
        served.check("10 00 00 00 01 02 00 01", "90 03")
        served.check("10 00 00 00 03 08 3F 80 00 00 00 01 00 00", "90 02")
        served.check("10 00 00 00 04 0A 3F 80 00 00 00 01 7F C0 00 00", "90 03")
        served.check("10 00 09 00 01 02 00 01", "90 02")
        served.check("10 00 00 00 00 00", "90 03")
        served.check("17 00 01 00 01 00 00 00 01 02 00 01", "97 02")
        served.check("17 00 00 00 01 00 01 00 01 02 00 01", "97 02")
        served.check("03 00 00 00 04", "03 0A " + OLD)
        served.check("06 00 01 00 09", "06 00 01 00 09")
        served.check("03 00 01 00 01", "03 02 00 09")


def test_a_quantity_is_checked_against_the_size_of_the_reply():
    served = Served("serial", "ranges=0-99:float max-bits=2040", floats(70))
    served.check("03 00 00 00 3E", "03 F8" + " 40 80 00 00" * 62)
    served.check("03 00 00 00 3F", "83 03")
    served.check("03 00 00 FF FF", "83 03")
    served.check("03 00 00 00 00", "83 03")
    served.check("03 00 45 00 02", "83 02")
    served = Served("serial", "ranges=0-99:float buffer=1000", floats(70))
    served.check("03 00 00 00 40", "83 03")  # the count has only 8 bits


def test_every_length_mode_on_every_transport():
    for mode, count in COUNTS.items():
        bits = "00 01" if "16" in mode else "01"
        for served in on_every_transport("length=" + mode, MIXED):
            served.check("03 00 00 00 04", f"03 {count} {OLD}")
            served.check(f"10 00 00 00 04 {count} {NEW}", "10 00 00 00 04")
            served.check("03 00 00 00 04", f"03 {count} {NEW}")
            served.check("01 00 00 00 01", f"01 {bits} 01")
            served.check(f"0F 00 00 00 01 {bits} 00", "0F 00 00 00 01")
            served.check("01 00 00 00 01", f"01 {bits} 00")


def test_rtu_frames_end_without_silence():
    for mode, count in COUNTS.items():
        served = Served("rtu-tcp", f"length={mode} write-functions=66", MIXED)
        functions = ("10", "42")
        requests = [framed(f"17 {f} 00 00 00 04 {count} {NEW}") for f in functions]
        replies = [framed(f"17 {f} 00 00 00 04") for f in functions]
        served.expect(" ".join(requests), " ".join(replies), 5)


def test_a_master_frames_replies_without_silence():
    for mode, count in COUNTS.items():
        framing = Framing(CountedFramer, True)
        framing.count_size = len(raw(count))
        framing.counts_items = "item" in mode
        framer = framing.make()
        framer.out[UNIT], framer.out[FUNCTION] = 23, 3
        framer.expected_size = 11 + framing.count_size
        for pdu in (f"03 {count} {OLD}", "83 02"):
            for byte in raw(framed("17 " + pdu)):
                equal(framer.take(), 0)
                framer.inbox[framer.fill] = byte
                framer.fill += 1
            equal(framer.take(), len(raw(pdu)))
            framer.drop()


def test_a_wrong_item_count_or_address_gets_an_exception():
    for served in on_every_transport("length=item-8", MIXED):
        served.check("10 00 00 00 04 04 " + NEW, "90 03")
        served.check("10 00 00 00 01 01 00 01", "90 03")
        served.check("10 00 09 00 01 01 00 01", "90 02")


def test_item_counts_in_ascii():
    served = Served("serial", "mode=ascii length=item-16", MIXED)
    equal(served.talk(b":170300000001E5\r\n"), b":170300014080000025\r\n")


def test_a_large_buffer_carries_more_than_128_registers():
    options = "length=byte-16 buffer=607 ranges=0-199:float"
    for served in on_every_transport(options, floats(151)):
        data = " 41 20 00 01" * 149
        for request, reply in (
            ("10 00 00 00 95 02 54" + data, "10 00 00 00 95"),
            ("03 00 00 00 96", "03 02 58" + data + " 40 80 00 00"),
            ("03 00 00 00 97", "83 03"),
        ):
            equal(long_exchange(served, request), wrapped(served, reply))


def wrapped(served, pdu):
    if served.kind != "tcp":
        return raw(framed("17 " + pdu))
    return raw(f"00 01 00 00 {len(raw(pdu)) + 1:04X} 17 {pdu}")


def long_exchange(served, pdu):
    """In parts, as the simulation's own buffers are small."""
    request = wrapped(served, pdu)
    reply = b""
    for at in range(0, 2000, 100):
        reply += served.talk(request[at : at + 100], 110)
    return reply


def test_2040_coils():
    points = "point a bool value=1 at=coil:0\npoint b bool value=1 at=coil:2039"
    for served in on_every_transport("max-bits=2040 fill=0", points):
        reply = wrapped(served, "01 FF 01" + " 00" * 253 + " 80")
        equal(long_exchange(served, "01 00 00 07 F8"), reply)
        served.check("01 00 00 07 F9", "81 03")


def test_unit_255_on_a_serial_line():
    served = Served("serial", "length=item-8", "server g on s unit=255\n" + MIXED)
    served.expect(framed("FF 10 00 00 00 04 03 " + NEW), framed("FF 10 00 00 00 04"))


def test_checksums_can_go_unchecked():
    for kind in ("serial", "rtu-tcp"):
        served = Served(kind, "crc=unchecked", MIXED)
        served.expect("17 03 00 01 00 01 00 00", framed("17 03 02 00 07"))
        served.expect("00 " + framed("17 03 00 01 00 01"), framed("17 03 02 00 07"))
        served.expect(framed("18 03 08 17 06 00 01 00 09 00 00"), "")
        served.check("03 00 01 00 01", "03 02 00 07")
    for options, reply in (("crc=unchecked", b":1703020007DD\r\n"), ("", b"")):
        served = Served("serial", "mode=ascii " + options, MIXED)
        equal(served.talk(b":17030001000100\r\n"), reply)


def test_functions_65_to_68_read_or_write_as_assigned():
    for served in on_every_transport("read-functions=65,67 write-functions=66", MIXED):
        served.check("41 00 00 00 04", "41 0A " + OLD)
        served.check("42 00 00 00 04 0A " + NEW, "42 00 00 00 04")
        served.check("43 00 00 00 04", "43 0A " + NEW)
        served.check("44 00 00 00 04", "C4 01")
    served = Served("tcp", "write-functions=66 read-only=yes", MIXED)
    served.check("42 00 00 00 04 0A " + NEW, "C2 01")


def test_the_profiles_ranges():
    points = """
    point run bool value=1 at=coil:1001
    point door bool at=di:1001
    point short f32 value=-7 at=hr:3001
    point long u16 value=9 at=hr:5001
    point x f32 value=4 at=hr:7007
    point y u16 value=25 scale=0.1
    map ir:7008 y
    """
    for profile in ("enron", "floboss"):
        served = Served("serial", "profile=" + profile + NO_LOGS, points)
        served.check("01 03 E9 00 01", "01 01 01")
        served.check("02 03 E9 00 01", "02 01 00")
        for function in ("03", "04"):
            served.check(function + " 0B B9 00 01", function + " 02 FF F9")
            served.check(function + " 13 89 00 01", function + " 04 00 00 00 09")
            served.check(function + " 1B 5F 00 01", function + " 04 40 80 00 00")
        served.check("10 1B 5F 00 01 04 40 20 00 00", "10 1B 5F 00 01")
        served.check("04 1B 5F 00 02", "04 08 40 20 00 00 41 C8 00 00")


def test_holes_have_the_width_of_their_range():
    options = "ranges=0-1:float,2-5:rosemount fill=0 length=item-8"
    served = Served("tcp", options, floats(1))
    served.check("03 00 00 00 07", "03 05 40 80" + " 00" * 16)


def test_special_addresses():
    served = Served("tcp", "ranges=0-9:float length=byte-16", floats(1))
    slave = served.server.responder.units[23]
    seen = []

    def reader(address, quantity, out, at, room):
        seen.append((address, quantity, room))
        out[at : at + 4] = b"abcd"
        return 4 if quantity else -6

    slave.add_special(701, 702, reader)
    slave.add_special_coil(32, lambda is_on: 0 if is_on else 4)
    served.check("04 02 BE 03 E8", "04 00 04 61 62 63 64")
    served.check("03 02 BD 00 00", "83 06")
    equal(seen, [(702, 1000, 250), (701, 0, 250)])
    served.check("05 00 20 FF 00", "05 00 20 FF 00")
    served.check("05 00 20 00 00", "85 04")


def test_bits_of_an_integer():
    points = """
    point s u32 value=0x80000100 at=hr:0
    map coil:0 s bit=0
    map coil:1 s bit=8
    map coil:2 s bit=31
    map di:0 s bit=8 invert=yes
    """
    served = Served("tcp", "", points)
    served.check("01 00 00 00 03", "01 01 06")
    served.check("02 00 00 00 01", "02 01 00")
    changes = []
    served.rtu.station.points.listeners.append(changes.append)
    served.check("0F 00 00 00 02 01 01", "0F 00 00 00 02")
    equal(spelled(served.rtu.station.points.raw(0)), "80 00 00 01")
    equal(changes, [0])
    served.check("05 00 02 00 00", "05 00 02 00 00")
    served.check("03 00 00 00 02", "03 04 00 00 00 01")


def test_mistakes_are_named():
    server = "server s tcp 127.0.0.1:502 "
    for options, lines, fragment in (
        ("", "map hr:0 f register=real", "phillips-double"),
        ("", "map hr:0 f register=float addresses=4", "1 or 2"),
        ("", "map hr:0 f register=scale", "min="),
        ("", "map hr:0 f register=float format=u16", "without format="),
        ("", "map coil:0 f register=float", "whole registers"),
        ("", "map coil:0 f bit=1", "integer point"),
        ("", "map hr:0 f bit=1", "coil:N"),
        ("ranges=0-9:float", "map hr:0 f.age", "as float"),
        ("ranges=0-9:float,9-12:int", "", "overlap"),
        ("ranges=0-9", "", "FIRST-LAST:FORMAT"),
        ("ranges=0-9:scale", "", "map lines"),
        ("profile=enron", "map hr:31 f", "has a log here"),
        ("profile=enron event-log=705", "", "two logs"),
        ("buffer=255", "", "256 to 65535"),
        ("max-bits=2041", "", "2040"),
        ("read-functions=65 write-functions=65", "", "both"),
        ("read-functions=3", "", "65 to 68"),
        ("profile=rem54x", "map hr:0 f register=float", "ranges=none"),
        ("profile=scadapack length=item-8", "", "numbers=no"),
    ):
        refused(f"{server}{options}\npoint f f32\n{lines}", fragment)
    refused("link l serial bus 9600 8E1 crc=high-low length=item-8", "crc=low-high")
