"""The console, as a technician uses it."""

from kit import Console, equal, raises
from rtu import Client
from rtu.runner import serve
from rtu.source import Source
from rtu_sim import Simulation

_SITE = "server s tcp 1502\npoint p1 u16 at=hr:0\npoint p2 text length=6\npoint q bool"


def _keys(console, data):
    console.port.keyboard.send(data)
    return console.read()


def _session(simulation, typed):
    """What `serve` prints in its first second."""
    port = simulation.port()
    port.keyboard.send(typed.encode())
    source = Source("site.conf")
    source.added = ["point a u16 value=1"]
    wait = port.wait

    def wait_or_interrupt(timeout_us):
        if port.loop.seconds:
            raise KeyboardInterrupt
        return wait(timeout_us)

    port.wait = wait_or_interrupt
    with raises(KeyboardInterrupt):
        serve(source, port)
    return port.keyboard.receive().decode()


def test_get_and_set_select_by_name_and_prefix():
    console = Console(Simulation(), _SITE)
    equal(console.type("SET q on"), "q = 1 good age=0s\n")
    console.type('set p2 "a=b #"')
    equal(console.type("get p*"), 'p1 = 0 good age=0s\np2 = "a=b #" good age=0s\n')
    for line in (
        "get z",
        "set z 1",
        "set p1",
        "set p1 1 2",
        "set p2 toolong",
        "zap",
        "status z",
    ):
        assert console.type(line).startswith("error: '"), line


def test_help_status_and_config_show_describe_the_site():
    console = Console(Simulation(), _SITE)
    assert "watch [NAME ...]" in console.type("help")
    equal(console.type("help set").count("\n"), 1)
    assert "points: good=3 unset=0" in console.type("status")
    equal(console.type("config show"), _SITE + "\n")


def test_enter_may_be_cr_lf_or_both_and_backspace_erases():
    console = Console(Simulation(), _SITE)
    for keys in (
        b"get q\r",
        b"get q\r\n",
        b"\x08get \xc3\xa9\x7fz\x08q\n",
        b"\xef\xbb\xbfget q\n",
    ):
        equal(_keys(console, keys), "q = 0 good age=0s\n")


def test_watch_prints_changes_until_the_next_line():
    console = Console(Simulation(), _SITE)
    client = Client(console.simulation.port(), "tcp 127.0.0.1:1502")
    assert _keys(console, b"watch p1\r\n").startswith("watching")
    client.write_register(0, 5)
    equal(console.read(), "p1 = 5 good age=0s\n")
    console.type("")
    client.write_register(0, 6)
    equal(console.read(), "")


def test_a_reader_that_stops_reading_holds_up_no_client():
    console = Console(Simulation(), _SITE)
    client = Client(console.simulation.port(), "tcp 127.0.0.1:1502")
    console.type("watch")
    for value in range(1, 201):
        client.write_register(0, value)
    equal(client.read_holding_registers(0), [200])
    lines = console.read().split("\n")
    assert len(lines) < 150 and lines[-4].startswith("p1 = 200 good"), lines


def test_an_overlong_line_is_refused_whole():
    console = Console(Simulation(), _SITE)
    console.port.keyboard.send(b"set p1 9")
    for _ in range(10):
        _keys(console, b" " * 900)
    assert "2000 characters" in console.type("")
    assert console.type("get p1").startswith("p1 = 0 ")


def test_added_lines_apply_at_restart():
    typed = "point b u16 value=2\npoint c u17\nget b\nrestart\nget b\nconfig show\n"
    printed = _session(Simulation(), typed)
    before, after = printed.split("restarting\n")
    assert "error: 'u17'" in before and "error: 'b': no such point" in before
    assert "b = 2 good age=0s\npoint a u16 value=1\npoint b u16 value=2\n" in after
    assert "point c" not in after


def test_a_restart_that_cannot_start_keeps_the_old_site():
    simulation = Simulation()
    simulation.network.listen("127.0.0.1", 1502)
    printed = _session(simulation, "server s tcp 1502\nrestart\nget a\n")
    assert "restarted without the changes" in printed and "a = 1 good" in printed
