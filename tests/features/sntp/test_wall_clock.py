"""The time of day, its console command, and SNTP."""

from kit import Console, equal, raises, raw
from rtu.features.sntp.client import Sntp
from rtu.hal import Port
from rtu.runtime.clock import WallClock, date_of, day_of
from rtu.runtime.loop import Loop
from rtu.runtime.ticks import after
from rtu.transport.connector import TcpEndpoint
from rtu_sim import Simulation

NOON = (20484, 43_200_000)  # 2026-01-31
NOON_STAMP = "ED286D40 00000000"


class Desktop(Port):
    us = 0
    wall = 1_769_860_800_000

    def ticks_us(self):
        return self.us

    def wall_ms(self):
        return self.wall

    def wait(self, timeout_us):
        self.us += timeout_us
        self.wall += timeout_us // 1000
        return ()


def now(clock):
    clock.read()
    return clock.day, clock.ms


def test_dates_convert_both_ways():
    for day, date in (
        (0, 19700101),
        (11016, 20000229),
        (20484, 20260131),
        (47540, 21000228),
        (47541, 21000301),
        (2932896, 99991231),
    ):
        equal(date_of(day), date)
        equal(day_of(date // 10000, date // 100 % 100, date % 100), day)


def test_the_clock_is_exact_after_months_without_a_read():
    simulation = Simulation()
    clock = WallClock(Loop(simulation.port()))
    clock.set(*NOON)
    total = NOON[1]
    for turns in (1, 1, 1, 20_000, 3):
        for _ in range(turns):
            simulation.us = after(simulation.us, 500_777_000)
            clock.loop.tick()
        total += turns * 500_777
        equal(now(clock), (NOON[0] + total // 86_400_000, total % 86_400_000))
    with raises(ValueError, "1970"):
        clock.set(1, 86_400_000)


def test_a_desktop_keeps_an_offset_and_follows_the_systems_steps():
    port = Desktop()
    clock = WallClock(Loop(port))
    told = []
    clock.listeners.append(lambda: told.append((clock.day, clock.ms)))
    equal(now(clock), NOON)
    clock.set(100, 9000)
    clock.loop.step()
    clock.loop.step()
    port.wall -= 5000
    while len(told) < 2 and port.us < 62_000_000:
        clock.loop.step()
    stepped = (100, 4000 + port.us // 1000)
    equal(told, [(100, 9000), stepped])
    equal(now(WallClock(Loop(port))), stepped)


def test_the_console_sets_a_clock_that_outlasts_a_restart():
    simulation = Simulation()
    console = Console(simulation, "")
    assert "not set" in console.type("clock")
    equal(console.type("clock set 2028-02-28 23:59:08"), "2028-02-28 23:59:08 UTC\n")
    console.station.stop()
    console = Console(simulation, "", console.port)
    simulation.run(60)
    for wrong in (
        "2026-02-29 12:00:00",
        "2026-13-01 12:00:00",
        "2026-00-101 12:00:00",
        "1969-12-31 12:00:00",
        "2026-01-31 24:00:00",
        "2026-01-31 12:00",
        "2026-01-31",
        "2026-01-31 12:00:00 CET",
    ):
        assert console.type("clock set " + wrong).startswith("error: "), wrong
    equal(console.type("clock"), "2028-02-29 00:00:08 UTC\n")


class TimeServer:
    def __init__(self):
        self.simulation = Simulation()
        self.run = self.simulation.run_ms
        self.port = self.simulation.port()
        self.socket = self.port.open_datagrams(123)
        loop = Loop(self.port)
        self.port.attach(loop)
        self.clock = WallClock(loop)
        self.client = Sntp(self.clock, TcpEndpoint("127.0.0.1", 123), 100_000)
        self.client.start()
        self.run(200)
        self.request, _, self.client_port = self.socket.receive()

    def reply(self, head="24 02", stamps=NOON_STAMP * 2, token=None, socket=None):
        data = raw(head) + bytes(24 - len(raw(head))) + (token or self.request[40:])
        (socket or self.socket).send(data + raw(stamps), "127.0.0.1", self.client_port)
        self.run(1)

    def asks_within(self, seconds):
        times = []
        for second in range(seconds):
            self.run(1000)
            if self.socket.receive():
                times.append(second + 1)
        return times


def test_sntp_allows_for_the_round_trip_and_lets_its_socket_go():
    server = TimeServer()
    equal((len(server.request), server.request[:40]), (48, b"\x23" + bytes(39)))
    server.reply(stamps=NOON_STAMP + "ED286D40 20000000")  # held for 125 of 200 ms
    equal(now(server.clock), (NOON[0], NOON[1] + 125 + 37 + 1))
    equal(server.simulation.network.datagrams, [server.socket])
    equal(server.asks_within(110), [100])


def test_sntp_reads_the_era_after_2036():
    server = TimeServer()
    server.reply(stamps="00000001 00000000" * 2)
    equal((date_of(server.clock.day), server.clock.ms // 1000), (20360207, 23297))


def test_sntp_waits_past_datagrams_that_are_not_its_answer():
    server = TimeServer()
    server.reply(head="23 02")
    server.reply(token=bytes(8))
    server.reply(stamps=NOON_STAMP)
    server.reply(socket=server.port.open_datagrams(124))
    server.port.address = "127.0.0.2"
    server.reply(socket=server.port.open_datagrams(123))
    assert not server.clock.is_set
    server.reply()
    assert server.clock.is_set


def test_sntp_takes_no_time_from_a_server_that_has_none():
    for head, stamps, retry in (
        ("E4 02", NOON_STAMP * 2, 15),
        ("24 10", NOON_STAMP * 2, 15),
        ("24 00", NOON_STAMP * 2, 15),
        ("24 02", "00" * 16, 15),
        ("24 00" + "00" * 10 + "52415445", NOON_STAMP * 2, 100),
    ):
        server = TimeServer()
        server.reply(head, stamps)
        assert not server.clock.is_set
        equal(server.asks_within(retry), [retry])


def test_sntp_backs_off_until_it_is_stopped():
    server = TimeServer()
    equal(server.asks_within(331), [20, 55, 120, 225, 330])
    server.client.stop()
    equal(server.simulation.network.datagrams, [server.socket])
    equal(server.asks_within(200), [])


def test_a_simulated_broadcast_reaches_every_machine():
    simulation = Simulation()
    sockets = []
    for number in "123":
        port = simulation.port()
        port.address = "127.0.0." + number
        sockets.append(port.open_datagrams(67))
    sockets[0].send(b"one", "127.0.0.2", 67)
    sockets[0].send(b"all", "255.255.255.255", 67)
    equal([len(socket.waiting) for socket in sockets], [1, 2, 1])
    equal(sockets[2].receive(), (b"all", "127.0.0.1", 67))
