"""The console over Telnet, on a spare serial port and on a slave's port."""

from kit import Console, equal, raises, with_crc
from rtu.errors import SiteError
from rtu_sim import Simulation

# Of "open sesame", made with CPython's hashlib.pbkdf2_hmac.
_HASH = (
    "pbkdf2-sha256:1000:0001020304050607:"
    "2f5de36c815c21977b24c2f841f63d6a110d5f6ec3250f71f1c3372e0f709f10"
)
_TELNET = f"point p u16 value=7\ntelnet password={_HASH} "
_GREETING = b"\xff\xfb\x01\xff\xfb\x03Password: "
_SLAVE = "server s serial bus 9600 8E1 console=yes\npoint p u16 value=7 at=hr:0"


class _Peer:
    def __init__(self, simulation, stream):
        self.simulation = simulation
        self.stream = stream

    def keys(self, data, seconds=0.3):
        self.stream.send(data)
        self.simulation.run(seconds)
        return self.stream.receive()


def _dial(console, origin="127.0.0.1"):
    simulation = console.simulation
    return _Peer(simulation, simulation.network.connect("127.0.0.1", 23, origin))


def _logged_in(options=""):
    console = Console(Simulation(), _TELNET + options)
    peer = _dial(console)
    equal(peer.keys(b"open sesame\r\n"), _GREETING + b"\r\n\rrtu> ")
    return console, peer


def _on_the_bus(site):
    simulation = Simulation()
    peer = _Peer(simulation, simulation.tap("bus"))
    return Console(simulation, site), peer


def _is_slave(peer):
    return peer.keys(with_crc("01 03 0000 0001")) == with_crc("01 03 02 0007")


def test_nothing_is_shown_or_done_before_login():
    console = Console(Simulation(), _TELNET)
    peer = _dial(console)
    equal(peer.keys(b""), _GREETING)
    console.station.loop.journal.note("pump", "failed")
    equal(peer.keys(b"set p 1\r\n"), b"\r\nLogin incorrect\r\nPassword: ")
    equal(peer.keys(b"open sesamX\x7fe\r\0", 3), b"\r\n\rrtu> ")
    assert b"p = 7" in peer.keys(b"get p\r\n")


def test_negotiation_is_stripped_and_lines_can_be_edited_and_recalled():
    _, peer = _logged_in()
    noise = b"\xff\xfd\x01\xff\xfa\x18\x00x\xff\xff\r\xff\xf0\xff\xf1"
    assert b"p = 7" in peer.keys(b"junk\x03gt" + noise + b"\x1b[De\x05 p\r\0")
    equal(peer.keys(b"junk\xff\xf4\x1b[A\r\n").count(b"p = 7"), 1)
    assert peer.keys(b"exit\r\nget p\r\n").endswith(b"exit\r\nbye\r\n")
    assert peer.stream.is_ended


def test_the_delay_grows_and_outlasts_the_connection():
    console = Console(Simulation(), _TELNET)
    first = _dial(console)
    equal(first.keys(b"a\rb\rc\r", 5.5).count(b"incorrect"), 3)
    assert first.stream.is_ended
    second = _dial(console)
    assert b"rtu>" not in second.keys(b"open sesame\r", 3)
    assert b"rtu>" in second.keys(b"", 3)
    assert "failed-logins=3" in console.type("status")


def test_sessions_are_limited_filtered_and_timed_out():
    console, peer = _logged_in("allow=127.0.0.1 idle-timeout=20s login-timeout=5s")
    stranger = _dial(console, "127.0.0.2")
    equal((stranger.keys(b""), stranger.stream.is_ended), (b"", True))
    slow = _dial(console)
    equal(_dial(console).keys(b""), b"closed: too many sessions\r\n")
    for _ in range(6):
        slow.keys(b"x", 1)
    assert slow.stream.is_ended
    peer.keys(b"diag\r", 19)
    assert console.station.loop.tracer and not peer.stream.is_ended
    assert b"timed out" in peer.keys(b"", 2) and peer.stream.is_ended
    equal(console.station.loop.tracer, None)


def test_a_line_cut_off_by_a_lost_connection_is_not_obeyed():
    console, peer = _logged_in()
    peer.keys(b"set p 15")
    peer.stream.close()
    assert "p = 7" in console.type("get p") + console.type("get p")
    assert "clients=0/2" in console.type("status")


def test_telnet_cannot_name_code_or_files_or_open_a_way_in():
    console, peer = _logged_in()
    for line in (
        b"logic pump.py",
        b'"LOGIC" pump.py',
        b"telnet 0.0.0.0:24",
        b"console serial tty 9600 8N1",
        b"server x tcp 0.0.0.0:502",
        b"link x SERIAL file 9600 8N1",
        b"memory every=1s",
        b"network dhcp",
        b"bootp enable eth0",
        b"password",
    ):
        assert b"not allowed from here" in peer.keys(line + b"\r"), line
    equal(len(console.station.source.added), 2)
    assert b"applies at `restart`" in peer.keys(b"link x tcp 127.0.0.1\r")


def test_the_hash_is_never_shown_and_plain_text_is_refused():
    console = Console(Simulation(), _TELNET)
    assert "telnet password=(hidden)\n" in console.type("config show")
    with raises(SiteError, "rtu console --hash") as caught:
        Console(Simulation(), "telnet password=swordfish")
    assert "swordfish" not in str(caught.error)


def test_no_password_means_no_login_until_one_is_set_unseen():
    console, serial = _on_the_bus("telnet\nconsole serial bus 9600 8E1")
    equal(_dial(console).keys(b"\r"), b"closed: no password is set\r\n")
    assert b"differ" in serial.keys(b"password\rswordfish\rswordfisk\r", 1)
    assert b"expected 8 to" in serial.keys(b"password\rfish\rfish\r", 1)
    shown = serial.keys(b"password\rswordfish\rswordfish\r", 3)
    assert b"is saved" in shown, shown
    assert b"fish" not in shown + serial.keys(b"\x1b[A\x1b[A")
    assert b"rtu>" in _dial(console).keys(b"swordfish\r")


def test_a_password_from_the_console_wins_over_the_site_after_a_restart():
    console = Console(Simulation(), _TELNET)
    assert "is saved" in console.type("password\nswordfish\nswordfish", 3)
    console.station.stop()
    peer = _dial(Console(console.simulation, _TELNET, console.port))
    assert b"incorrect" in peer.keys(b"open sesame\r")
    assert b"rtu>" in peer.keys(b"swordfish\r", 3)


def test_a_spare_port_edits_recalls_and_comes_back_after_unplugging():
    console, peer = _on_the_bus("console serial bus 9600 8E1\npoint p u16 value=7")
    assert b"p = 7" in peer.keys(b"get q\x7fp\r\n")
    assert b"p = 7" in peer.keys(b"\x1b[A\r")
    assert b"stays open" in peer.keys(b"exit\r")
    console.port.unplug("bus")
    assert "console bus: down" in console.read(3)
    console.port.unplugged.clear()
    assert "console bus: up" in console.read(2)
    assert b"p = 7" in peer.keys(b"get p\r")


def test_three_enters_open_a_slave_port_until_exit_or_idle():
    for enter in (b"\r", b"\n", b"\r\n"):
        console, peer = _on_the_bus(_SLAVE)
        console.port.drives_lines = True
        assert _is_slave(peer)
        equal(peer.keys(enter, 1) + peer.keys(enter, 1), b"")
        assert b"rtu> " in peer.keys(enter, 1)
        assert b"p = 7" in peer.keys(b"get p\r", 1)
        assert b"not allowed" in peer.keys(b"logic x.py\r", 1)
        assert peer.keys(b"exit\r").endswith(b"bye\r\n")
        assert _is_slave(peer)
        assert b"rtu> " in peer.keys(enter * 3, 119)
        assert b"timed out" in peer.keys(b"", 3)
        assert _is_slave(peer)
        equal(console.station.loop.driving, 0)


def test_a_port_that_hears_itself_does_not_obey_its_own_output():
    simulation = Simulation()
    port = simulation.port()
    port.echoing.add("bus")
    Console(simulation, _SLAVE.replace("yes", "yes echo=yes"), port)
    peer = _Peer(simulation, simulation.tap("bus"))
    equal(peer.keys(b"\r\r\r", 1), b"\rrtu> ")
    shown = b"".join([peer.keys(bytes((key,))) for key in b"get p\r"])
    assert b"p = 7" in shown and b"error" not in shown + peer.keys(b"", 1), shown


def test_modbus_traffic_with_returns_opens_no_console():
    _, peer = _on_the_bus(_SLAVE)
    for pieces in (
        [with_crc("0D 0D 0D 0D 0D 0D")],
        [b"\r\r\r", with_crc("0D 0D 0D 01")[3:]],
        [b"\x02\x10\x00", b"\r\r\r"],
        [b":0203\r\n\r\n\r\n"],
        [b"\r" * 40],
    ):
        shown = b"".join([peer.keys(piece, 0.04) for piece in pieces])
        equal(shown + peer.keys(b"", 1), b"")
        assert _is_slave(peer)
    _, peer = _on_the_bus(_SLAVE.replace(" console=yes", ""))
    equal(peer.keys(b"\r\r\r", 1), b"")


def test_no_run_of_enters_that_opens_the_console_is_a_frame():
    for length in range(2, 9):
        for bits in range(1 << length):
            text = "".join(["0D" if bits >> at & 1 else "0A" for at in range(length)])
            assert not set(with_crc(text)[-2:]) <= {10, 13}
