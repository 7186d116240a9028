"""A served site, and a master that a test plays byte for byte."""

from kit import equal, raw, spelled, with_crc
from rtu import Site
from rtu_sim import Simulation

SERVERS = {
    "serial": "server s serial bus 9600 8E1 unit=23",
    "tcp": "server s tcp 127.0.0.1:502 unit=23",
    "rtu-tcp": "server s rtu-tcp 127.0.0.1:502 unit=23",
}
POINTS = """
point a u16 value=321 at=hr:40
point b u16 value=7 at=hr:41
point c u16 at=hr:48
point d u16 value=9 at=hr:90
"""
READ = "17 03 00 28 00 01 06 F4"
REPLY = "17 03 02 01 41 30 27"
WRITE = "17 06 00 30 00 64 8A D8"
TCP_READ = "00 21 00 00 00 06 17 03 00 28 00 01"
TCP_REPLY = "00 21 00 00 00 05 17 03 02 01 41"


def framed(text):
    return spelled(with_crc(text))


class Served:
    def __init__(self, kind, options="", points=POINTS):
        self.kind = kind
        self.sim = Simulation()
        self.port = self.sim.port()
        if "echo=yes" in options:
            self.port.echoing.add("bus")
        self.site = Site(f"{SERVERS[kind]} {options}\n{points}")
        self._start()

    def _start(self):
        self.rtu = self.site.start(self.port)
        self.server = self.rtu.station.servers["s"]
        self.peer = self.sim.tap("bus") if self.kind == "serial" else self.connect()

    def restart(self):
        self.rtu.close()
        self._start()

    def connect(self, origin="127.0.0.1", port=502):
        peer = self.sim.network.connect("127.0.0.1", port, origin)
        self.sim.run_ms(2)
        return peer

    def talk(self, data, ms=700, peer=None):
        peer = peer or self.peer
        peer.send(data)
        self.sim.run_ms(ms)
        return peer.receive()

    def expect(self, request, reply, ms=700, peer=None):
        equal(spelled(self.talk(raw(request), ms, peer)), reply)

    def check(self, request, reply):
        """The same exchange of PDUs in whichever framing the server has."""
        self.expect(self._wrap(request), self._wrap(reply))

    def _wrap(self, pdu):
        if self.kind != "tcp":
            return framed("17 " + pdu)
        return f"12 34 00 00 00 {len(raw(pdu)) + 1:02X} 17 {pdu}"


def on_every_transport(options="", points=POINTS):
    return [Served(kind, options, points) for kind in SERVERS]
