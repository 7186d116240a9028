from field import Field, inputs
from kit import Console, equal
from rtu.features.changes.stream import Changes
from rtu_sim import Simulation


class Desk(Console):
    def __init__(self, lines="", device="", kind="tcp"):
        simulation = Simulation()
        self.field = Field(simulation, kind)
        head = f"link l {self.field.words}\ndevice d link=l unit=23 {device}\n"
        super().__init__(simulation, head + lines)
        self.read(0.3)

    def sends(self, line, seconds=0.4):
        """The PDUs that follow a line. What it printed is in `printed`."""
        before = len(self.field.requests)
        self.printed = self.type(line, seconds).strip()
        return [request[3:] for request in self.field.requests[before:]]


EIGHTY = " 00 50"
FLOAT = " 42 A0 33 33"  # 80.1
# A topic with its interval set to 0, a command, and the request.
EXAMPLES = (
    ("4,5,7,300,1", "read d BV(80..95)", "02 01 3C 00 10"),
    ("4,5,7,300,2", "read d BV(80..95)", "01 01 3C 00 10"),
    ("16,19,1,1000,1", "write d BV(16..19) 1 1 1 1", "0F 03 E8 00 04 01 0F"),
    ("16,19,1,1000,1", "write d BV(17) 1", "0F 03 E9 00 01 01 01"),
    ("16,19,1,1000,1", "write d DI(16..17) 2 1", "0F 03 E8 00 04 01 06"),
    ("600,620,6,1000,4", "read d AV(600..609)", "03 03 E8 00 0A"),
    ("600,620,6,1000,4", "read d AV(602..609)", "03 03 EA 00 08"),
    ("500,520,4,2000,4", "write d AV(500..509)" + " 80" * 10, "10 07 D0 00 0A 14" + EIGHTY * 10),
    ("500,520,4,2000,4", "write d AV(502..509)" + " 80" * 10, "10 07 D2 00 08 10" + EIGHTY * 8),
    ("700,720,6,1500,8", "read d AV(700..709)", "03 05 DC 00 14"),
    ("700,720,6,1500,8", "read d AV(702..709)", "03 05 E0 00 10"),
    ("800,820,4,2500,8", "write d AV(800..809)" + " 80.1" * 10, "10 09 C4 00 14 28" + FLOAT * 10),
    ("800,820,4,2500,8", "write d AV(802..809)" + " 80.1" * 10, "10 09 C8 00 10 20" + FLOAT * 8),
    ("700,800,9,600,5", "read d DV(700..799)", "03 02 58 00 64"),
    ("700,800,9,600,5", "read d DV(702..799)", "03 02 5A 00 62"),
    ("3001,3125,9,0,5", "read d DV(3001..3125)", "03 00 00 00 7D"),
    ("100,110,3,300,5", "write d DV(100..109)" + " 80" * 10, "10 01 2C 00 0A 14" + EIGHTY * 10),
    ("100,110,3,300,5", "write d DV(102..109)" + " 80" * 8, "10 01 2E 00 08 10" + EIGHTY * 8),
    ("1,30,1,0,1", "write d SI(2) 1", "05 00 01 FF 00"),
    ("1,3,4,313,4", "write d AV(1) 1234", "06 01 39 04 D2"),
    ("1,3,4,313,4+64", "write d AV(1) 1234", "10 01 39 00 01 02 04 D2"),
    ("1,3,4,313,4", "write d AV(1..3) 1234 1 2", "10 01 39 00 03 06 04 D2 00 01 00 02"),
    ("1,3,4,313,6", "write d AV(1) 123456", "10 01 39 00 02 04 00 01 E2 40"),
    ("1,3,4,313,7", "write d AV(1) 123456", "10 01 39 00 02 04 E2 40 00 01"),
    ("1,3,4,313,8", "write d AV(1) 3.21", "10 01 39 00 02 04 40 4D 70 A4"),
    ("1,4,4,313,3", "write d AV(3..4) 1 2", "06 01 3A 02 01"),
    ("1,3,3,253,5", "write d DV(1) 1234", "06 00 FD 04 D2"),
    ("1,3,3,253,5", "write d DV(1..3) 1234 1 2", "10 00 FD 00 03 06 04 D2 00 01 00 02"),
    ("1,1,7,0,1", "read d SI(16)", "02 00 00 00 01"),
    ("1,1,7,0,1", "read d SI(16..31)", "02 00 00 00 10"),
    ("1,20,6,199,4", "read d AV(1)", "03 00 C7 00 01"),
    ("1,20,6,199,4", "read d AV(1..20)", "03 00 C7 00 14"),
    ("1,2,9,399,4", "read d DV(1)", "03 01 8F 00 01"),
    ("1,2,9,399,4", "read d DV(1..2)", "03 01 8F 00 02"),
    ("1,2,9,399,10", "read d DV(1)", "04 01 8F 00 01"),
)  # fmt: skip


def test_the_manuals_reads_and_writes_by_object_address():
    for vector, line, request in EXAMPLES:
        desk = Desk(f"topic d 1 (1,{vector},0,0)")
        equal((line, desk.sends(line)), (line, [request]))
        assert "error" not in desk.printed, desk.printed


def test_objects_are_shown_in_their_topics_format():
    for vector, objects, shown in (
        ("1,4,6,0,3", "AV(2..4)", "hr:0 = 255 2 1"),
        ("1,4,6,0,4", "AV(1..2)", "hr:0 = -2 258"),
        ("1,4,6,0,17", "AV(2)", "hr:1 = 513"),
        ("1,4,6,0,7", "AV(1)", "hr:0 = 16973822"),
        ("1,1,7,0,1", "SI(17..19)", "di:1 = 1 1 0"),
        ("1,1,7,0,1", "DI(16..19)", "di:0 = 2 1"),
    ):
        desk = Desk(f"topic d 1 (1,{vector},0,0)")
        desk.field.registers = {0: 0xFFFE, 1: 0x0102}
        desk.field.bits = {1, 2}
        desk.sends("read d " + objects)
        equal(desk.printed, shown)


def test_ranges_by_modbus_address_and_type():
    desk = Desk(device="max-registers=3", kind="serial")
    line = "write d 40011 i32 -2 70000 order=cdab"
    equal(desk.sends(line), ["10 00 0A 00 04 08 FF FE FF FF 11 70 00 01"])
    equal(desk.printed, "hr:10: 2 written, confirmed")
    line = "read d hr:10 i32 count=2 order=cdab"
    equal(desk.sends(line), ["03 00 0A 00 02", "03 00 0C 00 02"])
    equal(desk.printed, "hr:10 = -2 70000")
    equal(desk.sends("write d coil:3 on 0 1"), ["0F 00 03 00 03 01 05"])


def test_wrong_input_is_refused_and_sends_nothing():
    desk = Desk("topic d 1 (1,1,4,4,0,3,0,0)\ntopic d 2 (1,1,1,7,0,1,0,0,4)")
    for line, fragment in (
        ("write d hr:0", "expected 1 value"),
        ("write d hr:0 1 65536", "'65536': does not fit"),
        ("write d ir:0 1", "cannot be written"),
        ("write d hr:0" + " 1" * 124, "one write has 123"),
        ("write d AV(1..2) 1", "expected 2 value"),
        ("write d AV(2..3) 1 1", "whole registers"),
        ("write d AV(1..2) 1 256", "0 to 255"),
        ("read d AV(1..2)", "no topic of type 6"),
        ("read d SI(20)", "Bitcount"),
        ("read d XV(1)", "expected BV"),
        ("read d hr:65535 u32", "past the last"),
        ("read d coil:0 f32", "bool, double"),
        ("send d 3", "pairs of hex"),
        ("send d 0xx3", "pairs of hex"),
        ("send d 83", "1 to 127"),
        ("poll d 9", "no topic 9"),
        ("poll d 1", "expected a topic's index"),
        ("poll d 2 in=3s", "no interval"),
        ("sync d", "timesync"),
    ):
        equal(desk.sends(line), [])
        assert desk.printed.startswith("error") and fragment in desk.printed, line


def test_a_write_without_an_answer_is_sent_once_and_its_outcome_is_unknown():
    for line in ("write d hr:1 7", "send d 06 0001 0007"):
        desk = Desk()
        desk.field.script = [None]
        equal(desk.sends(line, 20), ["06 00 01 00 07"])
        assert "no answer; outcome unknown" in desk.printed


def test_a_write_that_was_refused_here_is_not_sent_later():
    desk = Desk(device="writing=no")
    equal(desk.sends("write d hr:1 7", 1.5), [])
    assert "not sent" in desk.printed
    equal(desk.sends("enable d", 3), [])


def test_a_transparent_pdu_comes_back_as_it_is():
    desk = Desk()
    equal(desk.sends("send d 03 0001 0001"), ["03 00 01 00 01"])
    equal(desk.printed, "03 02 03 E9")
    desk.field.script = [[(1, desk.field.framed("17 8A 01", 2))]]
    equal(desk.sends("send d 0A 01 0C 16 17"), ["0A 01 0C 16 17"])
    equal(desk.printed, "8A 01 (exception 01 (illegal function))")


def test_other_links_are_polled_while_a_read_waits():
    desk = Desk()
    other = Field(desk.simulation, "tcp", port=503)
    site = f"link m {other.words}\ndevice e link=m unit=23\npoint p u16 from=e@hr:0"
    desk = Console(
        desk.simulation, f"link l {desk.field.words}\ndevice d link=l unit=9\n" + site
    )
    assert "no answer" in desk.type("read d hr:0", 5.5)
    equal(len(other.requests), 6)


POLLED = (
    ("topic d 1 (1,1,1,6,0,4,10000,0)", "1"),
    ("block b from=d@hr:0 every=10s", "b"),
    (inputs(0, options="every=10s"), "p0"),
)


def test_the_manuals_five_ways_to_move_a_poll():
    for site, name in POLLED:
        desk = Desk(site)
        for options, seconds, expected in (
            ("every=never", 25, []),
            ("", 25, [0]),
            ("every=20s", 45, [20, 40]),
            ("in=3s", 25, [3, 23]),
            ("every=3s", 10, [3, 6, 9]),
        ):
            desk.field.times = []
            desk.field.loop.tick()
            start = desk.field.now()
            desk.type(f"poll d {name} {options}", seconds)
            equal([(time - start) // 1000 for time in desk.field.times], expected)


def test_an_interrogation_polls_now_and_reports_what_did_not_change():
    site = inputs(0, options="every=1h") + "topic d 1 (1,1,1,6,9,4,0,0)"
    for option, expected in (("", 1), ("interrogate=all", 2)):
        desk = Desk(site, option)
        equal(len(desk.field.requests), expected)
        changes = Changes(desk.station)
        list(changes)
        equal(len(desk.sends("interrogate")), expected)
        equal(sorted([change[1] for change in changes]), [1000, 1009][:expected])


def test_an_interrogation_does_not_wait_for_a_dead_devices_back_off():
    desk = Desk(inputs(0, 9, options="every=1h"), "backoff=60s")
    desk.field.units = set()
    desk.type("poll d", 80)
    desk.field.units = {0x17}
    equal(sorted(desk.sends("interrogate d", 2)), ["03 00 00 00 01", "03 00 09 00 01"])
