"""`ping`, against a scripted ICMP socket."""

from kit import Console, equal, raw
from rtu_sim import Simulation


class _Pings:
    def __init__(self, answer):
        self.answer = answer
        self.sent = []
        self.waiting = []
        self.opened = 0
        self.console = Console(
            Simulation(), "server s tcp 1502\npoint a u16 value=7 at=hr:0"
        )
        self.console.port.open_pings = self.open

    def open(self):
        self.opened += 1
        return self

    def send(self, data, address, port):
        self.sent.append(data)
        self.waiting += self.answer(data)
        return True

    def receive(self):
        return self.waiting.pop(0) if self.waiting else None

    def close(self):
        self.opened -= 1


def test_four_numbered_requests_carry_a_right_checksum():
    pings = _Pings(lambda sent: [(b"\x00" + sent[1:], "192.0.2.20", 0)])
    printed = pings.console.type("ping 192.0.2.20", 3.5)
    equal(printed, "reply from 192.0.2.20: time=0ms\n" * 4 + "4 sent, 4 answered\n")
    for number, sent in enumerate(pings.sent):
        equal(sent[:2] + sent[6:8], raw("08 00 00") + bytes((number + 1,)))
        total = sum([sent[at] << 8 | sent[at + 1] for at in range(0, len(sent), 2)])
        equal((total & 0xFFFF) + (total >> 16), 0xFFFF)
    equal(pings.opened, 0)


def test_other_messages_are_no_reply():
    pings = _Pings(
        lambda sent: [
            (b"", "192.0.2.20", 0),
            (sent, "192.0.2.20", 0),
            (b"\x00" + sent[1:], "192.0.2.21", 0),
            (bytes(8) + sent[8:], "192.0.2.20", 0),
            (b"\x03" + bytes(40), "192.0.2.1", 0),
        ]
    )
    printed = pings.console.type("ping 192.0.2.20 count=1", 1.1)
    equal(printed, "no reply from 192.0.2.20\n1 sent, 0 answered\n")


def test_a_router_can_say_that_the_host_is_unreachable():
    head = raw("03 01 0000 00000000 45") + bytes(19)
    pings = _Pings(lambda sent: [(head + sent[:8], "192.0.2.1", 0)])
    printed = pings.console.type("ping 192.0.2.20 count=1")
    equal(printed, "192.0.2.20 is unreachable, says 192.0.2.1\n1 sent, 0 answered\n")


def test_serving_goes_on_during_a_ping_and_a_stop_closes_its_socket():
    pings = _Pings(lambda sent: [])
    console = pings.console
    equal(console.type("ping 192.0.2.20"), "")
    master = console.simulation.network.connect("127.0.0.1", 1502)
    master.send(raw("0001 0000 0006 01 03 0000 0001"))
    console.simulation.run(0.01)
    equal(master.receive(), raw("0001 0000 0005 01 03 02 0007"))
    equal(pings.opened, 1)
    console.station.stop()
    equal(pings.opened, 0)


def test_only_one_host_can_be_pinged():
    pings = _Pings(lambda sent: [])
    for words in ("", "meter", "255.255.255.255", "192.0.2.20 count=0"):
        assert pings.console.type("ping " + words).startswith("error: ")
    equal(pings.sent, [])
