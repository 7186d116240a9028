"""What a master reads and writes, and the exceptions that it gets."""

from kit import equal, raises
from rtu.errors import SiteError
from served import READ, REPLY, Served, on_every_transport

# A device that refuses connections, so that its points are never good.
ABSENT = "link l tcp 127.0.0.1:9\ndevice x link=l\n"


def many(kind, table, count):
    return "".join([f"point {table}{n} {kind} at={table}:{n}\n" for n in range(count)])


def serve(points, options=""):
    return Served("tcp", options, points)


def test_the_eight_functions_work_on_every_transport():
    points = many("bool", "coil", 10) + many("u16", "hr", 3)
    points += "point i bool value=1 at=di:5\npoint r u16 value=0x1234 at=ir:7"
    for site in on_every_transport("", points):
        site.check("0F 00 00 00 0A 02 CD 01", "0F 00 00 00 0A")
        site.check("05 00 01 FF 00", "05 00 01 FF 00")
        site.check("05 00 00 00 00", "05 00 00 00 00")
        site.check("01 00 00 00 0A", "01 02 CE 01")
        site.check("02 00 05 00 01", "02 01 01")
        site.check("10 00 01 00 02 04 00 0A 01 02", "10 00 01 00 02")
        site.check("06 00 00 AB CD", "06 00 00 AB CD")
        site.check("03 00 00 00 03", "03 06 AB CD 00 0A 01 02")
        site.check("04 00 07 00 01", "04 02 12 34")
        equal((site.rtu.get("hr2"), site.rtu.get("coil8")), (258, True))


def test_the_largest_requests_and_replies_fit():
    for site in on_every_transport("fill=0", many("u16", "hr", 125)):
        site.check("10 00 00 00 7B F6" + " 12 34" * 123, "10 00 00 00 7B")
        site.check("03 00 00 00 7D", "03 FA" + " 12 34" * 123 + " 00" * 4)
        site.check("01 00 00 07 D0", "01 FA" + " 00" * 250)
        site.check("0F 00 00 07 B0 F6" + " 00" * 246, "8F 02")


def test_fault_26_function_then_quantity_then_address():
    for site in on_every_transport():
        site.check("41 FF FF 00 00", "C1 01")
        for request in (
            "03 00 28 00 00",
            "03 00 28 00 7E",
            "04 FF FF 00 7E",
            "01 FF FF 07 D1",
            "03 00 28",
            "05 FF FF 00 01",
            "10 FF FF 00 02 02 00 00",
            "10 00 28 00 00 00",
            "0F FF FF 00 09 01 00",
            "0F 00 00 07 B1 F7" + " 00" * 247,
        ):
            site.check(request, f"{int(request[:2], 16) | 0x80:02X} 03")
        site.check("03 FF FF 00 02", "83 02")
        site.check("03 00 28 00 03", "83 02")
        site.check("10 FF FF 00 02 04 00 00 00 00", "90 02")
        site.check("05 00 00 FF 00", "85 02")


def test_a_read_only_server_refuses_every_write():
    for site in on_every_transport("read-only=yes"):
        site.check("05 00 00 FF 00", "85 01")
        site.check("06 00 28 00 01", "86 01")
        site.check("0F 00 00 00 01 01 01", "8F 01")
        site.check("10 00 28 00 01 02 00 01", "90 01")
        site.check("03 00 28 00 01", "03 02 01 41")


def test_fault_27_half_a_value_may_be_read_but_not_written():
    site = Served("serial", "", "point a u32 value=0x01410007 at=hr:40")
    site.expect(READ, REPLY)
    site.check("03 00 29 00 01", "03 02 00 07")
    site.check("06 00 28 00 01", "86 02")
    site.check("06 00 29 00 01", "86 02")
    equal(site.rtu.get("a"), 0x01410007)


def test_fault_27_gaps_read_as_the_fill_value_and_cannot_be_written():
    points = "point a u16 value=1 at=hr:1\npoint b u32 value=2\nmap hr:3 b order=cdab"
    serve(points).check("03 00 01 00 03", "83 02")
    site = serve(points, "fill=0xBEEF")
    site.check("03 00 00 00 06", "03 0C BE EF 00 01 BE EF 00 02 00 00 BE EF")
    site.check("03 FF FF 00 02", "83 02")
    site.check("06 00 02 00 01", "86 02")


def test_fault_28_the_first_coil_is_bit_0_and_padding_is_zero():
    site = Served("serial", "", many("bool", "coil", 16))
    site.check("0F 00 00 00 10 02 FF FF", "0F 00 00 00 10")
    site.check("01 00 00 00 10", "01 02 FF FF")
    site.check("0F 00 00 00 0A 02 03 02", "0F 00 00 00 0A")
    site.expect("17 01 00 00 00 0A BE FB", "17 01 02 03 02 71 0E")
    site.check("01 00 01 00 0A", "01 02 01 03")


def test_every_type_is_read_and_written_in_every_order():
    for kind, value, stored in (
        ("u16", 65000, "FD E8"),
        ("i16", -25, "FF E7"),
        ("u32", 20000001, "01 31 2D 01"),
        ("i32", -16909061, "FE FD FC FB"),
        ("u64", 0xF102030405060708, "F1 02 03 04 05 06 07 08"),
        ("i64", -2, "FF FF FF FF FF FF FF FE"),
        ("f32", -1234.5, "C4 9A 50 00"),
        ("f64", 1234.5, "40 93 4A 00 00 00 00 00"),
    ):
        parts = stored.split()
        words = [parts[at : at + 2] for at in range(0, len(parts), 2)]
        for order, wire in (
            ("abcd", parts),
            ("cdab", sum(reversed(words), [])),
            ("badc", sum([[low, high] for high, low in words], [])),
            ("dcba", list(reversed(parts))),
        ):
            site = serve(f"point p {kind} at=ir:0\nmap hr:0 p order={order}")
            span, data = f"00 00 00 0{len(words)}", f"0{len(parts)} " + " ".join(wire)
            site.check(f"10 {span} {data}", "10 " + span)
            equal(site.rtu.get("p"), value)
            site.check("03 " + span, "03 " + data)
            site.check("04 " + span, f"04 0{len(parts)} {stored}")


def test_a_servers_order_turns_each_value_and_keeps_text_in_sequence():
    points = "point a u32 value=1 at=hr:0\npoint b u32 value=2 at=hr:2\n"
    site = serve(points + "point t text length=4 value=ABC at=hr:4", "order=dcba")
    site.check("03 00 01 00 05", "03 0A 00 00 02 00 00 00 42 41 00 43")


def test_bits_and_doubles_stand_in_registers_and_in_coils():
    site = serve("""point a bool value=1 at=hr:0.0
        point b double value=2 at=hr:0.3
        point c bool at=hr:0.15
        map coil:0 c
        map coil:1 b""")
    site.check("03 00 00 00 01", "03 02 00 11")
    site.check("06 00 00 80 08", "06 00 00 80 08")
    equal([site.rtu.get(name) for name in "abc"], [False, 1, True])
    site.check("01 00 00 00 03", "01 01 03")
    site.check("0F 00 00 00 03 01 04", "0F 00 00 00 03")
    equal([site.rtu.get(name) for name in "bc"], [2, False])
    site.check("05 00 01 FF 00", "85 02")


def test_formats_convert_the_scaled_value_both_ways():
    site = serve("""point p i16 scale=0.1 value=25.7
        map hr:0 p format=natural
        map hr:1 p format=unorm min=0 max=100
        map hr:2 p format=snorm min=-100 max=100
        map hr:3 p format=scaled min=0 max=50 full=1000
        map hr:4 p format=f32""")
    site.check("03 00 00 00 06", "03 0C 00 19 41 CA 20 E5 02 02 41 CD 99 9A")
    site.check("10 00 04 00 02 04 C3 48 00 00", "10 00 04 00 02")
    site.check("03 00 00 00 04", "03 08 FF 38 00 00 80 00 00 00")
    site.check("06 00 03 03 E8", "06 00 03 03 E8")
    site.check("10 00 04 00 02 04 7F C0 00 00", "90 03")
    site.check("10 00 04 00 02 04 47 00 00 00", "90 03")
    equal(site.rtu.get("p"), 50)


def test_a_scaled_format_refuses_a_write_beyond_full_scale():
    site = serve("point p u16\nmap hr:0 p format=scaled min=0 max=50 full=1000")
    site.check("06 00 00 07 D0", "86 03")
    equal(site.rtu.get("p"), 0)


def test_quality_and_age_are_served_and_cannot_be_written():
    site = serve(ABSENT + """point p u16 to=x@hr:0
        point q u16
        map hr:0 p.quality
        map hr:1 q.quality
        map hr:2 q.age
        map di:0 p.quality""")
    site.sim.run(100)
    site.check("03 00 00 00 03", "03 06 00 01 00 00 00 64")
    site.check("02 00 00 00 01", "02 01 01")
    site.check("06 00 00 00 00", "86 02")


def test_a_bad_point_gets_0b_unless_on_bad_says_otherwise():
    points = ABSENT + """point good u16 value=5 at=hr:0
        point p i16 from=x@hr:0 at=hr:1
        point own u16 from=x@hr:1 at=hr:2 on-bad=7
        point f f32 from=x@hr:2
        point bit bool from=x@coil:0 at=coil:0
        map ir:0 f on-bad=nan"""
    site = serve(points)
    site.check("03 00 00 00 03", "83 0B")
    site.check("03 00 00 00 04", "83 02")
    site.check("01 00 00 00 01", "81 0B")
    site.check("03 00 00 00 01", "03 02 00 05")
    site.check("04 00 00 00 02", "04 04 7F C0 00 00")
    serve(points, "on-bad=last").check("03 00 00 00 03", "03 06 00 05 00 00 00 07")
    serve(points, "on-bad=-1").check("03 00 00 00 03", "03 06 00 05 FF FF 00 07")


def test_a_write_keeps_to_the_limits_and_stores_all_or_nothing():
    site = serve("""point a u16 at=hr:0
        point b i16 min=-5 max=5 at=hr:1
        point c u16 read-only=yes at=hr:2""")
    site.check("10 00 00 00 02 04 00 01 00 06", "90 03")
    site.check("10 00 00 00 02 04 00 01 FF FA", "90 03")
    site.check("10 00 00 00 03 06 00 01 00 06 00 00", "90 02")
    site.check("03 00 00 00 02", "03 04 00 00 00 00")
    site.check("10 00 00 00 02 04 00 01 FF FB", "10 00 00 00 02")
    equal((site.rtu.get("a"), site.rtu.get("b")), (1, -5))


def test_overlapping_addresses_are_an_error():
    for first, second in (
        ("u32 at=hr:0", "u16 at=hr:1"),
        ("double at=hr:0.1", "bool at=hr:0.2"),
        ("bool at=hr:0.1", "u16 at=hr:0"),
        ("u32 at=hr:0", "bool at=hr:1.0"),
    ):
        with raises(SiteError, "overlaps a"):
            serve(f"point a {first}\npoint b {second}")
