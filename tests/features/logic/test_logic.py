"""Logic programs on the simulation."""

import os

from field import Field
from kit import Console, equal, raises, raw, spelled, with_crc
from rtu import Site, SiteError
from rtu_sim import Simulation

PLANT = "link l tcp 127.0.0.1:502\ndevice d link=l unit=23\n"
FILE = "program_under_test.py"


def with_program(text, work):
    with open(FILE, "w") as file:
        file.write(text)
    try:
        return work()
    finally:
        os.remove(FILE)


class Bench(Console):
    def __init__(self, program, site, options=""):
        simulation = Simulation()
        self.field = Field(simulation, "tcp")
        site = PLANT + f"{site}\nlogic p {FILE} {options}"
        with_program(program, lambda: Console.__init__(self, simulation, site))

    def get(self, name):
        return " ".join(self.type("get " + name).split(name + " = ")[1].split()[:2])

    def writes(self):
        return [text for text in self.field.requests if text[3:5] in ("05", "06")]


def test_a_scan_reads_its_writes_and_only_the_last_changed_value_leaves():
    bench = Bench(
        "def scan(io):\n io['o'] = 1\n io['o'] = io['o'] + io['n']",
        "point o u16 to=d@hr:5\npoint n u16 value=6",
        "owns=o",
    )
    bench.read(1)
    bench.type("set n 8", 1)
    equal(bench.writes(), ["17 06 00 05 00 07", "17 06 00 05 00 09"])


def test_a_command_leaves_at_each_assignment_and_a_shared_bit_can_be_cleared():
    bench = Bench(
        "def scan(io):\n if io['go']:\n  io['c'] = 1\n  io['c'] = 1\n  io['go'] = 0",
        "point c bool to=d@coil:2 command=yes\npoint go bool",
        "owns=c shares=go",
    )
    bench.type("set go 1", 1)
    equal(bench.writes(), ["17 05 00 02 FF 00"] * 2)
    equal(bench.get("go"), "0 good")


def test_a_shared_output_is_sent_again_after_another_writer():
    bench = Bench("def scan(io):\n io['o'] = 1", "point o u16 to=d@hr:5", "shares=o")
    bench.read(1)
    bench.type("set o 2", 1)
    equal([text[-2:] for text in bench.writes()], ["01", "02", "01"])


def test_a_failing_scan_writes_nothing_is_reported_once_and_recovers():
    bench = Bench(
        "def scan(io):\n io['n'] += 1\n io['o'] = io['by']\n 1 // io['by']",
        "point n u16\npoint kept u16 value=4\npoint o u16 to=d@hr:5\npoint by u16",
        "owns=n,o,kept",
    )
    printed = bench.read(3)
    equal(printed.count(f"logic p: scan failed: {FILE}:4: ZeroDivisionError"), 1)
    equal((bench.get("n"), bench.get("kept")), ("0 failed", "4 failed"))
    equal(bench.writes(), [])
    status = bench.type("status")
    assert "failing" in status and " errors=3" in status, status
    assert "scanning again" in bench.type("set by 1", 0.5)
    equal((bench.get("n")[-4:], bench.get("kept")), ("good", "4 good"))
    equal(bench.writes(), ["17 06 00 05 00 01"])


def test_mistaken_statements_are_named():
    for statement, words in (
        ("io['b'] = 1", "add it to owns="),
        ("io['zz']", "zz: no such point"),
        ("io['a'] = 11", "expected at most 10"),
        ("io['o'] = None", "needs a value"),
        ("io.set_reading('zz', 0)", "no such device"),
        ("raise SystemExit", "SystemExit"),
    ):
        site = "point a u16 max=10\npoint b u16\npoint o u16 to=d@hr:1"
        printed = Bench("def scan(io):\n " + statement, site, "owns=a,o").read()
        assert FILE + ":2: " in printed and words in printed, printed


def test_an_owned_point_refuses_clients_and_the_console():
    site = "server s serial bus 9600 8E1 unit=1\npoint a u16 at=hr:0"
    bench = Bench("def scan(io):\n io['a'] = None", site, "owns=a")
    tap = bench.simulation.tap("bus")
    bench.read()
    tap.send(with_crc("01 06 00 00 00 05"))
    assert "logic p: refused a write to its point a" in bench.read(0.2)
    equal(spelled(tap.receive()), spelled(raw("01 86 02 C3 A1")))
    assert "logic p owns this point" in bench.type("set a 1")
    equal(bench.get("a"), "0 invalid")


def test_two_programs_from_one_file_keep_their_own_variables_and_periods():
    program = (
        "total = 0\ndef scan(io):\n global total\n total += io.elapsed_ms()\n"
        " if total == 600: io.log('after', io.elapsed_ms())"
    )
    printed = Bench(program, f"logic q {FILE} every=300ms").read(1)
    assert "logic p: after 100" in printed and "logic q: after 300" in printed, printed


def test_quality_age_and_the_time_of_day():
    program = "def scan(io):\n io.log(io['i'], io.quality('i'), io.age('a'), io.utc())"
    bench = Bench(program, "point i u16 from=d@hr:1\npoint a u16", "every=2s")
    assert "None unset 0" in bench.read()
    bench.station.clock().set(19782, 3_723_000)
    assert "1001 good 2 (2024, 2, 29, 1, 2, 4, 3)" in bench.read(2)


def test_logic_switches_a_devices_reading_and_writing():
    bench = Bench(
        "def scan(io):\n io.set_reading('d', io['on'])\n"
        " io.set_writing('d', io['on'])\n io['o'] = 3",
        "point on bool\npoint i u16 from=d@hr:1\npoint o u16 to=d@hr:5",
        "owns=o",
    )
    bench.read(0.5)
    bench.field.requests.clear()
    bench.read(3)
    equal((bench.field.requests, bench.field.registers.get(5)), ([], None))
    bench.type("set on 1", 3)
    equal((bench.get("i"), bench.writes()), ("1001 good", ["17 06 00 05 00 03"]))


def test_no_scan_starts_while_a_line_is_driven():
    bench = Bench("def scan(io):\n io.log('scanned')", "")
    bench.port.drives_lines = True
    bench.station.loop.driving += 1
    bench.simulation.run(1)
    bench.station.loop.driving -= 1
    equal(bench.read(0.01).count("scanned"), 1)


def test_a_check_finds_faults_without_running_the_code():
    def check(program, rest=""):
        site = PLANT + f"point a u16\npoint i u16 from=d@hr:0\nlogic p {FILE} {rest}"
        with_program(program, Site(site).check)

    good = "1 // 0\ndef scan(io): pass"
    check(good, "owns=a")
    for program, rest, words in (
        ("def scan(io):\n pass\n x = = 1", "", FILE + ":3: SyntaxError"),
        ("def scanner(io): pass", "", "expected `def scan(io):`"),
        ("\ndef scan(): pass", "", FILE + ":2: expected one parameter"),
        (good, "owns=zz", "'zz': no such point"),
        (good, "owns=i", "is an input"),
        (good, f"owns=a\nlogic q {FILE} shares=a*", "logic p has this point"),
        (good, "\nlogic q absent.py", "absent.py: cannot be read"),
    ):
        with raises(SiteError, words):
            check(program, rest)


def test_start_assigns_first_values_and_its_failure_starts_nothing():
    program = "def scan(io): pass\ndef start(io):\n io['o'] = 2\n"
    bench = Bench(program, "point o u16 to=d@hr:5", "owns=o")
    bench.read(1)
    equal(bench.writes(), ["17 06 00 05 00 02"])
    with raises(SiteError, "site.conf:4: 'p': " + FILE + ":4: NameError"):
        Bench(program + " oops", "point o u16 to=d@hr:5", "owns=o")


def test_a_command_is_not_kept_for_when_writing_resumes():
    bench = Bench(
        "def scan(io):\n io.set_writing('d', io['on'])\n if not io['on']: io['c'] = 1",
        "point on bool\npoint c bool to=d@coil:2 command=yes",
        "owns=c",
    )
    equal(bench.read(1).count("dropped a command to c"), 1)
    bench.type("set on 1", 1)
    equal(bench.writes(), [])
