"""Clients reach field devices through `route`."""

from field import KINDS, Bench, inputs
from kit import Console, equal, raises, raw, spelled, with_crc
from rtu import Site
from rtu.errors import SiteError
from rtu_sim import Simulation

READ = "00 21 00 00 00 06 17 03 00 28 00 01"
REPLY = "00 21 00 00 00 05 17 03 02 04 10"
SILENT = "00 21 00 00 00 03 17 83 0B"
TCP = "tcp 127.0.0.1:600"
SERIAL = "serial up 9600 8E1"


class Gateway(Bench):
    def __init__(self, lines="route 23 link=l", server=TCP, kind="serial", device=""):
        super().__init__(kind, f"server s {server}\n{lines}", device)
        is_serial = server.startswith("serial")
        self.peer = self.simulation.tap("up") if is_serial else self.connect()

    def connect(self):
        peer = self.simulation.network.connect("127.0.0.1", 600, "127.0.0.1")
        self.run(2)
        return peer

    def ask(self, request, ms=200):
        self.peer.send(raw(request) if isinstance(request, str) else request)
        self.run(ms)
        return spelled(self.peer.receive())


def test_fault_35_two_clients_each_get_their_own_reply():
    for kind in KINDS:
        g = Gateway(kind=kind)
        other = g.connect()
        other.send(raw(READ))
        equal(g.ask(READ), REPLY)
        equal(spelled(other.receive()), REPLY)
        equal(g.field.requests, ["17 03 00 28 00 01"] * 2)


def test_fault_35_a_full_queue_is_busy_and_closed_clients_are_dropped():
    g = Gateway("route 23 link=l queue=2")
    g.field.latency = lambda: 300
    others = [g.connect(), g.connect()]
    for other in others:
        other.send(raw(READ))
        g.run(20)
    equal(g.ask(READ, 20), "00 21 00 00 00 03 17 83 06")
    others[1].close()
    g.run(1000)
    equal(len(g.field.requests), 1)
    equal(g.ask(READ, 500), REPLY)


def test_fault_36_silence_exceptions_and_no_route():
    g = Gateway()
    g.field.script = [[(5, "17 83 02 21 35")], None]
    equal(g.ask(READ), "00 21 00 00 00 03 17 83 02")
    equal(g.ask(READ, 1500), SILENT)
    equal(g.ask("00 21 00 00 00 06 18 03 00 28 00 01"), "00 21 00 00 00 03 18 83 0A")
    equal(g.ask(READ, 1500), REPLY)


def test_fault_36_a_dead_device_fails_fast_and_is_found_again():
    for polls in ("", inputs(1, options="every=1s")):
        g = Gateway(polls + "route 23 link=l", device="timeout=100ms backoff=3s")
        g.field.units = set()
        for _ in range(3):
            equal(g.ask(READ, 700), SILENT)
        equal(g.ask(READ, 5), SILENT)
        g.field.units = {0x17}
        g.run(15_000)
        equal(g.ask(READ), REPLY)


def test_fault_37_a_broadcast_is_sent_once():
    request = "00 21 00 00 00 06 00 06 00 30 00 64"
    for option, reply in (("", ""), ("acknowledge=yes", request)):
        g = Gateway("route 0 link=l " + option)
        equal(g.ask(request, 5000), reply)
        equal(g.field.frames, ["00 06 00 30 00 64 89 FF"])
        read = "00 22 00 00 00 06 00 03 00 28 00 01"
        equal(g.ask(read), "00 22 00 00 00 03 00 83 01")


def test_a_serial_broadcast_acts_here_and_beyond_without_a_reply():
    g = Gateway("point c u16 at=hr:48\nroute 0 link=l acknowledge=yes", SERIAL)
    equal(g.ask("00 06 00 30 00 64 89 FF", 1000), "")
    equal((g.field.frames, g.rtu.get("c")), (["00 06 00 30 00 64 89 FF"], 100))


def test_units_are_renumbered_for_every_kind_of_client():
    for server in (SERIAL, "rtu-" + TCP):
        g = Gateway("route 4-5 link=l unit=22", server)
        reply = with_crc("05 03 02 04 10")
        equal(g.ask(with_crc("05 03 00 28 00 01")), spelled(reply))
    g = Gateway("route 5 link=l unit=23", SERIAL + " mode=ascii")
    equal(g.ask(b":050300280001CF\r\n"), spelled(b":0503020410E2\r\n"))


def test_an_unknown_function_passes():
    g = Gateway()
    g.field.script = [[(5, with_crc("17 41 AA BB CC"))]]
    reply = g.ask("00 21 00 00 00 06 17 41 01 02 03 04")
    equal(reply, "00 21 00 00 00 05 17 41 AA BB CC")


def test_pipelined_requests_keep_their_order_and_ids():
    g = Gateway("point a u16 value=1040 at=hr:40\nroute 23 link=l")
    heads = [(n, "17" if n % 3 else "01") for n in range(1, 41)]
    requests = [f"00 {n:02X} 00 00 00 06 {unit} 03 00 28 00 01" for n, unit in heads]
    replies = [f"00 {n:02X} 00 00 00 05 {unit} 03 02 04 10" for n, unit in heads]
    equal(g.ask(" ".join(requests), 3000), " ".join(replies))
    equal(g.ask(READ), REPLY)


def test_a_serial_client_that_has_moved_on_gets_no_late_reply():
    g = Gateway(server=SERIAL)
    g.field.latency = lambda: 300
    equal(g.ask(with_crc("17 03 00 28 00 01"), 100), "")
    reply = g.ask(with_crc("17 03 00 29 00 01"), 1000)
    equal(reply, spelled(with_crc("17 03 02 04 11")))


def test_a_late_reply_is_not_given_to_the_next_request():
    g = Gateway("route 23 link=l wait=20s", device="timeout=100ms")
    g.field.script = [[(330, with_crc("17 03 02 00 07"))], None]
    equal(g.ask("00 21 00 00 00 06 17 03 00 07 00 01", 200), SILENT)
    equal(g.ask(READ, 5000), REPLY)


def test_an_ignored_request_neither_fails_nor_starves_points():
    for kind in KINDS:
        lines = inputs(1, 9, options="every=1s") + "route 23 link=l"
        g = Gateway(lines, kind=kind, device="timeout=100ms")
        g.field.ignored = {40}
        g.run(1000)
        changes = g.changes()
        g.field.registers[9] = 5
        for _ in range(100):
            g.ask(READ, 100)
        equal(changes, [("p9", 5, "good")])


def test_a_write_is_never_repeated():
    g = Gateway()
    g.field.ignored = {48}
    reply = g.ask("00 21 00 00 00 06 17 06 00 30 00 64", 9000)
    equal(reply, "00 21 00 00 00 03 17 86 0B")
    equal(g.field.frames, ["17 06 00 30 00 64 8A D8"])


def test_polls_and_writes_take_turns_with_a_crowd():
    lines = inputs(1, options="every=1ms") + "point w u16 to=d@hr:2\nroute 23 link=l"
    g = Gateway(lines, TCP + " clients=9")
    crowd = [g.connect() for _ in range(8)]
    del g.field.requests[:]
    for peer in crowd:
        peer.send(raw(READ))
    g.run(2)
    g.rtu.set("w", 7)
    g.run(1000)
    equal([spelled(peer.receive()) for peer in crowd], [REPLY] * 8)
    order = " ".join([request[9:11] for request in g.field.requests])
    assert "28 28" not in order and "28 01 28 01 28" in order, order
    assert "02" in order[:9], order


def test_read_only_passes_only_what_is_harmless():
    for server, route in ((" read-only=yes", ""), ("", " read-only=yes")):
        g = Gateway("server t on s unit=2\nroute 23 link=l" + route, TCP + server)
        for pdu in (
            "06 00 30",
            "08 00 01",
            "08 00 04",
            "08 00 0A",
            "2B 0D 00",
            "41 00 00",
        ):
            refusal = f"00 21 00 00 00 03 17 {int(pdu[:2], 16) | 0x80:02X} 01"
            equal(g.ask(f"00 21 00 00 00 06 17 {pdu} 00 00"), refusal)
        equal(g.field.requests, [])
        equal(g.ask(READ), REPLY)


def test_a_client_outside_allow_reaches_nothing():
    g = Gateway(server=TCP + " allow=127.0.0.2")
    equal((g.ask(READ), g.field.requests), ("", []))


def test_bad_routes_are_site_errors():
    head = f"link l serial bus 9600 8E1\nserver s {TCP}\nserver t on s unit=2\n"
    for lines, advice in (
        ("route 1 link=l", "is unit 1 itself"),
        ("route 2-4 link=l", "is unit 2 itself"),
        ("route 3 link=l\nroute 3 link=l", "has a route already"),
        ("route 9-3 link=l", "from 9 to 255"),
        ("route 3-9 link=l unit=250", "from 0 to 249"),
        ("route 3 link=l server=x", "no such server"),
        ("route 3 link=l server=t", "has the port"),
        ("route 3 link=l acknowledge=yes", "unit 0"),
    ):
        with raises(SiteError, advice):
            Site(head + lines).start(Simulation().port())


def test_status_counts_routed_requests():
    simulation = Simulation()
    site = f"link l serial bus 9600 8E1\nserver s {TCP}\nroute 23 link=l timeout=50ms"
    console = Console(simulation, site)
    simulation.network.connect("127.0.0.1", 600, "127.0.0.1").send(raw(READ))
    console.read(0.5)
    assert "requests=1 no-response=1 busy=0 refused=0" in console.type("status")
