"""The worked examples and rules of the SCADAPack E's slave, with literal bytes."""

from kit import equal, raises, raw
from rtu import Site, SiteError
from served import Served, framed, on_every_transport

PROFILE = "profile=scadapack"
MIXED = """
point a i16 number=1001 value=11
point b i32 number=1002 value=0x12345678
point c i16 number=1003 value=33
"""
LONGS = "\n".join([f"point p{n} i32 number={1000 + n} value={n}" for n in range(1, 5)])
FIELD = """
link l tcp 127.0.0.1:9
device d link=l
point level u16  from=d@ir:0 number=1
point speed u16  to=d@hr:0   number=1 max=100
point sum   u16  number=2 value=2
point door  bool from=d@di:0 number=1
point pump  bool to=d@coil:0 number=1
point flag  bool number=2 value=1
point lone  u16  from=d@ir:1 number=20
point trip  bool to=d@coil:1 number=20
"""


def test_three_registers_from_1000_hold_a_16_and_a_32_bit_point():
    for served in on_every_transport(PROFILE, MIXED):
        served.check("03 03 E8 00 03", "03 06 00 0B 56 78 12 34")
        served.check("04 03 E8 00 04", "04 08 00 0B 56 78 12 34 00 21")


def test_the_first_address_alone_names_a_point():
    served = Served("tcp", PROFILE, MIXED)
    served.check("03 03 EA 00 01", "03 02 00 21")
    served.check("03 03 E7 00 06", "03 0C 00 00 00 0B 56 78 12 34 00 21 00 00")


def test_writing_three_registers_from_1000_sets_8_and_4():
    for served in on_every_transport(PROFILE, MIXED):
        served.check("10 03 E8 00 03 06 00 08 00 04 00 00", "10 03 E8 00 03")
        equal([served.rtu.get(name) for name in "abc"], [8, 4, 33])


def test_without_a_range_the_pair_41005_is_point_1005():
    served = Served("tcp", PROFILE, LONGS + "\npoint p5 i32 number=1005")
    served.check("10 03 EC 00 02 04 00 09 00 00", "10 03 EC 00 02")
    equal((served.rtu.get("p3"), served.rtu.get("p5")), (3, 9))


def test_in_a_range_of_long_points_the_pair_41005_is_point_1003():
    served = Served("tcp", PROFILE + " long-points=1001-1004", LONGS)
    served.check("10 03 EC 00 02 04 00 09 00 01", "10 03 EC 00 02")
    equal(served.rtu.get("p3"), 0x10009)
    served.check("03 03 EA 00 04", "03 08 00 02 00 00 00 09 00 01")
    served.check("06 03 ED 00 01", "86 01")
    served.check("03 03 ED 00 02", "83 01")
    served.check("06 03 EC 00 01", "86 01")


def test_drift_ends_at_a_fixed_address():
    points = "point a i32 number=1 value=1\npoint b u16 value=7 at=hr:3\npoint c u16 number=5 value=5"
    served = Served("tcp", PROFILE, points)
    served.check("03 00 00 00 05", "03 0A 00 01 00 00 00 00 00 07 00 05")
    served.check("10 00 03 00 02 04 00 08 00 09", "10 00 03 00 02")
    equal((served.rtu.get("b"), served.rtu.get("c")), (8, 9))


def test_a_point_may_have_at_and_number_for_the_same_address():
    served = Served("tcp", PROFILE, "point a i32 number=1 at=hr:0 value=1")
    served.check("03 00 00 00 02", "03 04 00 01 00 00")
    served.check("04 00 00 00 02", "04 04 00 01 00 00")


def test_every_type_goes_low_word_first():
    points = "point r f32 number=1 value=21.7\npoint u u32 number=2 value=4000000000\npoint i i16 number=3 value=-2"
    Served("tcp", PROFILE, points).check(
        "03 00 00 00 05", "03 0A 99 9A 41 AD 28 00 EE 6B FF FE"
    )


def test_physical_points_have_one_table_and_derived_points_both():
    served = Served("tcp", PROFILE, FIELD)
    served.rtu.set("speed", 50)
    served.rtu.set("pump", True)
    served.check("03 00 00 00 02", "03 04 00 32 00 02")
    served.check("04 00 00 00 02", "04 04 00 00 00 02")
    served.check("01 00 00 00 03", "01 01 03")
    served.check("02 00 00 00 03", "02 01 02")
    served.check("04 00 13 00 01", "04 02 00 00")
    served.check("03 00 13 00 01", "83 01")
    served.check("02 00 13 00 01", "82 01")


def test_holes_read_as_zero_unless_no_point_exists():
    served = Served("serial", PROFILE, MIXED + "point x bool number=10 value=1")
    served.check("01 00 00 00 10", "01 02 00 02")
    for function in "1234":
        served.check(f"0{function} 00 64 00 05", f"8{function} 01")
    served.check("05 00 00 FF 00", "85 01")
    served.check("06 00 00 00 01", "86 01")


def test_a_multiple_write_stops_at_the_first_point_that_is_missing():
    points = "point a u16 number=1\npoint b u16 number=3\npoint x bool number=1\npoint y bool number=3"
    served = Served("tcp", PROFILE, points)
    served.check("10 00 00 00 03 06 00 01 00 02 00 03", "90 01")
    served.check("0F 00 00 00 03 01 07", "8F 01")
    equal([served.rtu.get(name) for name in "abxy"], [1, 0, True, False])


def test_coils_beyond_the_first_byte_are_written_in_order():
    served = Served(
        "tcp",
        PROFILE,
        "\n".join([f"point c{n} bool number={n + 1}" for n in range(10)]),
    )
    served.check("0F 00 00 00 0A 02 03 02", "0F 00 00 00 0A")
    equal([n for n in range(10) if served.rtu.get(f"c{n}")], [0, 1, 9])
    served.check("05 00 01 00 00", "05 00 01 00 00")
    served.check("05 00 02 FF 00", "05 00 02 FF 00")
    served.check("01 00 00 00 0A", "01 02 05 02")


def test_the_other_exceptions():
    served = Served("tcp", PROFILE, FIELD)
    served.check("03 FF FF 00 01", "83 02")
    served.check("03 00 00 00 7E", "83 04")
    served.check("03 00 00 00 00", "83 03")
    served.check("06 00 00 00 65", "86 03")
    served.check("11", "91 01")


def test_a_write_to_a_point_of_bad_quality_is_stored_and_gets_01():
    served = Served("tcp", PROFILE, FIELD)
    served.rtu.set("speed", 1)
    served.check("06 00 00 00 2A", "86 01")
    served.check("03 00 00 00 01", "03 02 00 2A")


def test_a_point_that_logic_owns_gets_01_after_earlier_points_were_written():
    with open("own.py", "w") as file:
        file.write("def scan(io):\n    io['b'] = 5\n")
    site = (
        "point a u16 number=1\npoint b u16 number=2\nlogic l own.py every=100ms owns=b"
    )
    served = Served("tcp", PROFILE, site)
    served.check("10 00 00 00 02 04 00 01 00 02", "90 01")
    served.check("03 00 00 00 02", "03 04 00 01 00 05")


def test_function_7_has_point_50000_as_its_lowest_bit():
    for served in on_every_transport(PROFILE, "point alarm bool number=50000 value=1"):
        served.check("07", "07 01")
        served.check("05 C3 56 FF 00", "05 C3 56 FF 00")
        served.check("07", "07 81")


def test_function_8_echoes_two_bytes_on_serial_lines_only():
    served = Served("serial", PROFILE)
    served.check("08 00 00 A5 37", "08 00 00 A5 37")
    served.check("08 00 0B 00 00", "88 03")
    served.expect(framed("17 08 00 00 A5 37 01 02"), "")
    Served("tcp", PROFILE).check("08 00 00 A5 37", "88 01")


def test_a_broadcast_is_answered_unless_that_is_switched_off():
    write = framed("00 06 03 E8 00 07")
    for options, reply in (("", write), (" broadcast-reply=no", "")):
        served = Served("serial", PROFILE + options, MIXED)
        served.expect(write, reply)
        equal(served.rtu.get("a"), 7)
        served.expect(framed("18 03 03 E8 00 01"), "")


def test_a_wrong_unit_header_or_length_closes_the_socket():
    served = Served("tcp", PROFILE, MIXED)
    for request in (
        "00 01 00 00 00 06 18 03 03 E8 00 01",
        "00 01 00 00 00 06 FF 03 03 E8 00 01",
        "00 01 00 01 00 06 17 03 03 E8 00 01",
        "00 01 00 00 00 07 17 03 03 E8 00 01 00",
    ):
        peer = served.connect()
        served.expect(request, "", peer=peer)
        assert peer.is_ended
    served.check("03 03 E8 00 01", "03 02 00 0B")


def test_silence_closes_after_120_s_and_half_a_message_after_30_s():
    served = Served("tcp", PROFILE)
    halting = served.connect()
    halting.send(raw("00 01 00 00 00 06 17"))
    for seconds, ended in ((29, 0), (2, 1), (88, 1), (2, 2)):
        served.sim.run(seconds)
        equal(halting.is_ended + served.peer.is_ended, ended)


def test_five_clients_by_default_and_twenty_by_option():
    for options, most in (("", 5), (" clients=20", 20)):
        served = Served("tcp", PROFILE + options)
        peers = [served.peer] + [served.connect() for _ in range(24)]
        equal(len([peer for peer in peers if not peer.is_ended]), most)


def test_a_new_unit_id_is_retained_and_applies_at_the_next_start():
    for kind, write, done in (
        ("tcp", "10 D3 15 00 02 04 00 09 00 00", "10 D3 15 00 02"),
        ("serial", "06 CB 2D 00 09", "06 CB 2D 00 09"),
    ):
        served = Served(kind, PROFILE, MIXED)
        served.check(write, done)
        served.check("03 03 E8 00 01", "03 02 00 0B")
        served.restart()
        if kind == "tcp":
            served.expect(
                "00 01 00 00 00 06 09 03 03 E8 00 01",
                "00 01 00 00 00 05 09 03 02 00 0B",
            )
        else:
            served.expect(framed("17 03 03 E8 00 01"), "")
            served.expect(framed("09 03 03 E8 00 01"), framed("09 03 02 00 0B"))
    served.expect(framed("09 06 CB 2D 00 F8"), framed("09 86 03"))


def test_another_server_keeps_the_standard_behaviour():
    served = Served("tcp", "", "server t tcp 503 profile=scadapack\n" + MIXED)
    served.check("03 03 E8 00 01", "83 02")


def test_wrong_numbers_are_refused():
    server = "server s tcp 0 profile=scadapack"
    for lines, advice in (
        ("\npoint a u16 number=1\npoint b u16 number=1", "site:3: 'number=1': line 2"),
        ("\npoint a u16 number=0", "from 1 to 65535"),
        ("\npoint a u16 at=hr:1\npoint b u32 number=1", "site:3: 'number=1': at="),
        (" long-points=1-2\npoint a u16 number=2", "a 32-bit type"),
        (" long-points=1-2\npoint a u32 number=3", "long-points of a server"),
        (" long-points=1-2,4-5", "room for them"),
        ("\nserver t tcp 0 profile=scadapack unit=2", "expected unit=1"),
        (" unit=0", "from 1 to 255"),
    ):
        with raises(SiteError, advice):
            Site(server + lines).check()
