"""The point features of the REM 54_ and PACiS manuals, byte for byte."""

from field import Field
from kit import Console, equal, raises, raw, spelled
from rtu import Site, SiteError
from rtu.points.quality import FAILED, UNSET
from rtu_sim import Simulation
from served import Served, on_every_transport

SECOND = "server t tcp 127.0.0.1:503 unit=23\n"
BREAKER = "point q double\ncontrol q timeout=5s\n"
NOON = "07 EA 00 01 00 1F 00 0C 00 22 00 38 00 64"  # 2026-01-31 12:34:56.100


def give(served, name, value):
    points = served.rtu.station.points
    points.store(points.names.find(name), bytes((0, value)), 0)


def value_of(served, name):
    points = served.rtu.station.points
    return points.raw(points.names.find(name))[1]


def ask_second(served, request):
    peer = served.connect(port=503)
    head = bytes((0, 1, 0, 0, 0, len(raw(request)) + 1, 23))
    reply = served.talk(head + raw(request), 5, peer)
    peer.close()
    return spelled(reply[7:])


def accept(served, request):
    served.check(request, request)


def test_a_pulse_between_polls_is_caught_and_cleared_by_the_read():
    for options in ("", "profile=rem54x", "profile=pacis-c264"):
        for s in on_every_transport(options, "point p bool area=extended"):
            s.check("02 07 FF 00 02", "02 01 00")
            for values, reply in (((1, 0), "02"), ((), "00"), ((1,), "03"), ((), "01")):
                for value in values:
                    give(s, "p", value)
                s.check("02 07 FF 00 02", "02 01 " + reply)


def test_each_server_has_its_own_change_bits():
    s = Served("tcp", "", SECOND + "point p bool\nmap di:0 p.changed")
    give(s, "p", 1)
    s.check("02 00 00 00 01", "02 01 01")
    s.check("02 00 00 00 01", "02 01 00")
    equal(ask_second(s, "02 00 00 00 01"), "02 01 01")
    equal(ask_second(s, "02 00 00 00 01"), "02 01 00")


def test_a_read_that_fails_further_on_clears_nothing():
    s = Served("tcp", "", "point p u16\npoint b u16 at=ir:1\nmap ir:0.3 p.changed")
    give(s, "p", 9)
    s.rtu.station.points.mark(1, FAILED)
    s.check("04 00 00 00 02", "84 0B")
    s.check("04 00 00 00 01", "04 02 00 08")
    s.check("04 00 00 00 01", "04 02 00 00")


def test_the_first_value_and_quality_alone_are_no_change():
    sim = Simulation()
    field = Field(sim, "serial")
    field.bits.add(0)
    site = Site(
        f"link l {field.words}\ndevice d link=l unit=23\nserver s tcp 127.0.0.1:502\n"
        "point p bool from=d@di:0 every=100ms area=extended"
    )
    points = site.start(sim.port()).station.points
    equal(points.quality(0), UNSET)
    peer = sim.network.connect("127.0.0.1", 502, "127.0.0.1")

    def poll():
        sim.run(1)
        peer.send(raw("00 01 00 00 00 06 01 02 07 FF 00 02"))
        sim.run_ms(5)
        return spelled(peer.receive()[7:])

    equal(poll(), "02 01 01")
    points.mark(0, FAILED)
    equal(poll(), "02 01 01")
    field.bits.clear()
    equal(poll(), "02 01 02")


def test_a_position_is_three_inputs_and_a_register():
    s = Served("tcp", "", "point q double area=basic\npoint r double area=extended")
    for value, bits, pairs, register in (
        (1, "01", "2B", "02"),
        (2, "02", "2E", "01"),
        (3, "07", "3F", "03"),
        (0, "04", "3A", "00"),
    ):
        give(s, "q", value)
        give(s, "r", value)
        s.check("02 00 00 00 03", "02 01 " + bits)
        s.check("02 07 FF 00 06", "02 01 " + pairs)
        s.check("04 00 00 00 02", f"04 04 00 {register} 00 {register}")


def test_a_double_is_one_bit_or_two_apart():
    lines = "point q double\nmap di:0 q as=bit\nmap di:2 q as=open\nmap di:5 q as=close"
    s = Served("tcp", "profile=pacis-gateway", lines)
    for value, bits in ((0, "00"), (1, "04"), (2, "21"), (3, "24")):
        give(s, "q", value)
        s.check("01 00 00 00 06", "01 01 " + bits)


def test_single_and_double_commands_and_inversion():
    lines = "point p bool\npoint q double\nmap coil:0 p invert=yes\nmap coil:1 q as=bit"
    s = Served("tcp", "profile=pacis-c264", lines)
    s.check("02 00 00 00 01", "02 01 01")
    for request, name, value in (
        ("05 00 00 00 00", "p", 1),
        ("05 00 00 FF 00", "p", 0),
        ("05 00 01 FF 00", "q", 2),
        ("05 00 01 00 00", "q", 1),
    ):
        accept(s, request)
        equal(value_of(s, name), value)


def test_a_multi_state_point_has_a_bit_for_each_state():
    s = Served("tcp", "", "point m u16\nmap coil:0 m states=16\nmap coil:16 m state=9")
    for value, bits in (
        (0, "01 00 00"),
        (9, "00 02 01"),
        (15, "00 80 00"),
        (16, "00 00 00"),
    ):
        give(s, "m", value)
        s.check("01 00 00 00 11", "01 03 " + bits)
    s.check("05 00 10 FF 00", "85 02")


def test_a_write_only_address_cannot_be_read():
    s = Served("tcp", "fill=0", "point p u16\nmap hr:1 p write-only=yes")
    accept(s, "06 00 01 00 07")
    equal(value_of(s, "p"), 7)
    s.check("03 00 00 00 03", "83 02")


def test_direct_and_selected_control_at_the_manuals_coils():
    for options in ("", "profile=rem54x"):
        s = Served("tcp", options, BREAKER)
        for request, value in (
            ("05 1F FF 00 00", 0),
            ("05 1F FF FF 00", 1),
            ("05 20 00 FF 00", 2),
            ("05 20 01 FF 00", 2),
            ("05 20 03 00 00", 2),
            ("05 20 03 FF 00", 1),
            ("05 20 02 FF 00", 1),
            ("05 20 03 FF 00", 2),
        ):
            accept(s, request)
            equal(value_of(s, "q"), value)
        s.check("05 20 03 FF 00", "85 04")
        s.check("01 1F FF 00 01", "81 02")


def test_a_selection_lapses_and_can_be_cancelled():
    s = Served("tcp", "", BREAKER)
    accept(s, "05 20 01 FF 00")
    s.sim.run_ms(4400)
    s.check("05 20 03 FF 00", "85 04")
    accept(s, "05 20 01 FF 00")
    accept(s, "05 20 04 FF 00")
    s.check("05 20 03 FF 00", "85 04")
    equal(value_of(s, "q"), 0)


def test_a_selection_belongs_to_its_server():
    s = Served("tcp", "", SECOND + BREAKER)
    accept(s, "05 20 02 FF 00")
    for coil in ("1F FF", "20 01", "20 03", "20 04"):
        equal(ask_second(s, f"05 {coil} FF 00"), "85 04")
    equal(value_of(s, "q"), 0)
    accept(s, "05 20 03 FF 00")
    equal(value_of(s, "q"), 2)


def test_one_request_cannot_select_and_execute():
    for options in ("", "profile=rem54x"):
        s = Served("tcp", options, BREAKER)
        s.check("0F 1F FF 00 06 01 14", "8F 03")
        equal(value_of(s, "q"), 0)


def test_an_execute_in_local_mode_does_nothing():
    s = Served("tcp", "local=here", "point here bool\n" + BREAKER)
    accept(s, "05 20 02 FF 00")
    give(s, "here", 1)
    s.check("05 20 03 FF 00", "85 04")
    equal(value_of(s, "q"), 0)


def test_an_execute_sends_the_selected_command_once():
    s = Served(
        "tcp",
        "",
        "link l serial bus 9600 8E1\ndevice d link=l unit=23\n"
        "point o bool to=d@coil:1 command=yes\npoint c bool to=d@coil:2 command=yes\n"
        "control o c at=coil:0 direct=no",
    )
    field = Field(s.sim, "serial")
    s.check("05 00 00 FF 00", "85 04")
    accept(s, "05 00 03 FF 00")
    equal(field.writes(), [])
    accept(s, "05 00 04 FF 00")
    equal(field.writes(), ["17 05 00 02 FF 00"])


def test_areas_start_where_the_manual_says_and_skip_what_is_taken():
    lines = """point a bool area=basic
        point b bool area=extended
        point c bool area=slow
        point d bool area=control
        point e u32 area=basic
        point f u16 area=diagnostic read-only=yes
        point g u16 area=diagnostic
        map 412288 as=clock"""
    shown = Console(Simulation(), lines).type("status", 0.5)
    for row in (
        "a di:0 (10001)",
        "b di:2047-2048 (12048-12049)",
        "c di:4095 (14096)",
        "d coil:8191 (08192)",
        "e ir:0-1 (30001-30002)",
        "f ir:12287 (312288)",
        "g hr:12294 (412295)",
    ):
        assert "area: " + row in shown, shown


def test_an_area_that_overflows_is_an_error():
    lines = [f"point t{n} text length=246 area=control" for n in range(34)]
    Site("\n".join(lines[:33])).check()
    with raises(SiteError, ":34:", "area=control", "hr:12286"):
        Site("\n".join(lines)).check()


def test_the_clock_is_set_and_read_only_whole():
    for options, unset in (("", "83 0B"), ("profile=rem54x", "03 0E" + " 00" * 14)):
        s = Served("tcp", options, "map hr:12287 as=clock")
        s.check("03 2F FF 00 07", unset)
        for wrong in (
            "07 EA 00 02 00 1D" + NOON[17:],
            "07 B1" + NOON[5:],
            "07 EA 00 00" + NOON[11:],
            NOON[:18] + "00 18" + NOON[23:],
            NOON[:-5] + "03 E8",
        ):
            s.check("10 2F FF 00 07 0E " + wrong, "90 03")
        s.check("06 2F FF 07 EA", "86 02")
        equal(value_of(s, "rtu.clock"), 0)
        s.check("10 2F FF 00 07 0E " + NOON, "10 2F FF 00 07")
        s.check("03 2F FF 00 07", "03 0E " + NOON[:-5] + "03 20")
        equal(value_of(s, "rtu.clock"), 1)
        s.check("03 2F FF 00 06", "83 02")
        s.check("03 30 00 00 06", "83 02")


def test_mistakes_are_named():
    for line, advice in (
        ("map di:0 n as=position", "type double"),
        ("map di:65534 q as=position", "past the end"),
        ("map ir:0 q invert=yes", "single bit"),
        ("map di:0 n states=17", "2 to 16"),
        ("map ir:0 n write-only=yes", "cannot be written"),
        ("map coil:0 as=clock", "seven"),
        ("control n", "bool or double"),
        ("control q at=hr:0", "six coils"),
        ("control o", "command=yes"),
        ("point x u16 area=slow", "only bits"),
    ):
        with raises(SiteError, advice):
            Site(
                "link l tcp 127.0.0.1\ndevice d link=l\npoint o double to=d@coil:0\n"
                "point n u16\npoint q double\n" + line
            ).check()


def test_units_on_one_port_have_their_own_change_bits():
    s = Served("tcp", "", "server u on s unit=5\npoint p bool\nmap di:0 p.changed")
    give(s, "p", 1)
    s.check("02 00 00 00 01", "02 01 01")
    for bit in ("01", "00"):
        s.expect(
            "00 01 00 00 00 06 05 02 00 00 00 01", "00 01 00 00 00 04 05 02 01 " + bit
        )


def test_a_file_read_that_fails_in_its_second_part_clears_nothing():
    s = Served(
        "tcp", "files=1@hr:0+2", "point p bool\npoint b u16 at=hr:1\nmap hr:0 p.changed"
    )
    give(s, "p", 1)
    s.rtu.station.points.mark(1, FAILED)
    s.check("14 0E 06 00 01 00 00 00 01 06 00 01 00 01 00 01", "94 0B")
    s.check("14 07 06 00 01 00 00 00 01", "14 04 03 06 00 01")
    s.check("03 00 00 00 01", "03 02 00 00")


def test_a_retained_value_is_no_change():
    s = Served("tcp", "", "point p bool retain=yes area=extended")
    give(s, "p", 1)
    s.sim.run(5)
    s.restart()
    s.check("02 07 FF 00 02", "02 01 01")


def test_a_refused_execute_keeps_the_selection_and_pacis_says_07():
    s = Served("tcp", "profile=pacis-c264", BREAKER)
    s.check("05 20 03 FF 00", "85 07")
    accept(s, "05 20 02 FF 00")
    guards = s.rtu.station.points.guards
    guards.append(lambda point, data, at: 6)
    s.check("05 20 03 FF 00", "85 06")
    equal(value_of(s, "q"), 0)
    guards.pop()
    accept(s, "05 20 03 FF 00")
    equal(value_of(s, "q"), 2)
