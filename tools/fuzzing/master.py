"""What a field device can answer."""

from fuzzing.bench import Bench, check_plain, source_of, unpack
from fuzzing.frames import Frame, frames_in, is_answer, number, unwrap, wrap
from fuzzing.slave import LENGTHS, TRANSPORTS, put
from rtu.points.quality import GOOD
from rtu_sim.streams import SimStream

# A piece's first byte says what becomes of the rest.
LITERAL, COUNTED, FITTED, BENT, CUT, STRANGER, NOISE, SILENT = range(8)
_POLLED = {"a": (3, 0, 1), "b": (3, 1, 2), "c": (4, 0, 1), "e": (1, 0, 1)}
SITES = (
    """
point a u16 from=d@hr:0
point b u32 from=d@hr:1
point c i16 from=d@ir:0
point e bool from=d@coil:0
point out u16 to=d@hr:9 value=5""",
    """
point a f32 from=d@hr:0 order=cdab deadband=0.5
point b f64 from=d@hr:2 scale=0.1 percent=1 nominal=10
point c text length=4 from=d@hr:6
point e double from=d@di:0
point bit bool to=d@hr:9.3 value=1
block tank from=d@30001 channels=4
alarm a hi=5 rate=1
report 1 a:average b:total""",
    """
topic d 1 (1,1,1,101,2,0,1000,0) record-size=6
topic d 2 (1,1,20,6,199,4,1000,10)
timesync d""",
    """ profile=floboss
point flow f32 from=d@hr:7003
point total f64 from=d@hr:9000 register=double
point level f32 from=d@hr:100 register=scale min=0 max=1000
collect d events acknowledge=off
collect d report 1 layout=floboss index=hr:7010 size=8 values=volume:long,pressure""",
    """ profile=enron
collect d events acknowledge=on
collect d report 1 layout=enron index=hr:7003 size=8""",
    """
point flow f64
point flags u16
sequence loop link=field loop-delay=200ms
sequence loop item d@hr:9000 flow register=float
sequence loop item d@coil:0 flags bit=3
sequence loop message d function=3 start=9000 count=2
sequence loop message d function=1 start=0 count=8""",
    "\nserver s tcp 127.0.0.1:503 unit=9\nroute 1 link=field\npoint a u16 from=d@hr:0",
)
_TYPED = b"""read d hr:0 text count=2
send d 11
write d hr:0 f32 5
send d 2B 0E 01 00
read d coil:0 count=9
plcdiag enable *
diag
"""
_ROUTED = ("0300000002", "0600010005", "180000", "4100")


def _fitted(request: bytes, size: int, filling: bytes) -> bytes:
    """The shortest way into a handler: a reply of the size that its job expects."""
    filling = (filling or b"\0") * 250
    if request[0] in (5, 6, 21, 22):
        return request
    if request[0] in (15, 16):
        return request[:5]
    if request[0] == 20:
        size = min(2 * number(request, 7), 248)
        return bytes([20, size + 2, size + 1, 6]) + filling[:size]
    size = max(0, min(size, 252) - 2)
    return bytes([request[0], size]) + filling[:size]


def _reply(framing: str, request: Frame, size: int, piece: bytes) -> bytes:
    way, rest = piece[0] % 8, piece[1:251]
    pdu = _fitted(request.pdu, size, rest)
    if way == LITERAL:
        pdu = rest
    elif way == COUNTED:
        pdu = bytes([request.pdu[0], len(rest)]) + rest
    elif way == BENT:
        at = piece[0] // 8 % len(pdu)
        pdu = pdu[:at] + rest[:1] + pdu[at + 1 :]
    elif way == CUT:
        pdu = (pdu + rest)[: piece[0] // 8]
    elif way == STRANGER:
        request = request._replace(unit=2)
    wire = wrap(framing, request._replace(pdu=pdu))
    return rest if way == NOISE else b"" if way == SILENT else wire


class _Device:
    def __init__(self, choice: int) -> None:
        self.framing, transport = TRANSPORTS[choice % len(TRANSPORTS)]
        self.site = SITES[choice // len(TRANSPORTS) % len(SITES)]
        self.is_standard = choice < len(TRANSPORTS) * len(SITES)
        if not self.is_standard and self.framing == "rtu" and choice & 1:
            transport += " crc=optional" if "tcp" in transport else " crc=unchecked"
        elif not self.is_standard:
            transport += " " + LENGTHS[choice % len(LENGTHS)]
        head = f"link field {transport}\ndevice d link=field timeout=100ms"
        self.bench = bench = Bench(source_of(head + self.site))
        self._listener = bench.simulation.network.listen("127.0.0.1", 502)
        self._peer: SimStream = bench.simulation.tap("bus", 115200)
        self._wire = b""
        self._requests: set[Frame] = set()
        if "route" in self.site:
            bench.port.keyboard.send(_TYPED)
            client = bench.simulation.network.connect("127.0.0.1", 503)
            for text in _ROUTED:
                client.send(wrap("mbap", Frame(1, bytes.fromhex(text))))
        self._printed = b""

    def answer(self, piece: bytes) -> None:
        bench = self.bench
        link = bench.station.links["field"]
        for _ in range(3000):
            while self._listener.waiting:
                self._peer = self._listener.waiting.pop(0)[0]
            tap = bench.port.taps.get("bus")
            if self._peer.incoming.count and not (tap and tap.outgoing.count):
                break
            bench.step(1 if tap and tap.outgoing.count else 1000)
            if tap and tap.outgoing.count:
                bench.wait(tap.outgoing.count * tap.character_us // 1000 + 1)
        else:
            raise AssertionError("the master asks no more")
        request = unwrap(self.framing, self._peer.receive())
        size = link.job.reply_size() if link.job else 0
        wire = _reply(self.framing, request, size, piece)
        self._requests.add(request)
        self._wire += wire
        put(bench, self._peer, wire)
        bench.step(0)

    def good(self) -> dict[str, bytes]:
        points = self.bench.station.points
        return {
            points.names.name(n): points.raw(n)
            for n in range(len(points))
            if points.source(n) and points.quality(n) == GOOD
        }

    def check(self) -> None:
        """A good value has to come from a well-formed reply."""
        self._printed += self.bench.port.keyboard.receive()
        check_plain(self._printed.decode(errors="ignore"))
        good = self.good()
        if not (good and self.is_standard):
            return
        is_wide = "profile=" in self.site
        exchanges = {
            (request.pdu, reply.pdu)
            for reply in frames_in(self.framing, self._wire, (1,))
            for request in self._requests
            if reply.transaction == request.transaction
            and is_answer(request.pdu, reply.pdu, is_wide)
        }
        assert exchanges, f"good without an answer: {good}"
        for name in good.keys() & _POLLED.keys() if self.site == SITES[0] else ():
            function, address, count = _POLLED[name]
            given = [
                (
                    bytes([0, reply[2] & 1])
                    if function == 1
                    else reply[2 + 2 * (address - number(request, 1)) :][: 2 * count]
                )
                for request, reply in exchanges
                if request[0] == function and number(request, 1) <= address
            ]
            assert good[name] in given, f"{name} is {good[name].hex()}, and never was"

    def behave(self) -> None:
        """Whatever it has said before, its points have to follow."""
        wanted = {"a": b"UU", "b": b"UUUU", "c": b"UU", "e": b"\0\1"}
        for _ in range(60):
            self.answer(bytes([FITTED]) + b"U")
            if wanted.items() <= self.good().items():
                return
        raise AssertionError(f"no recovery: {self.good()}")


def replies(data: bytes) -> None:
    """Each piece makes the reply to one request."""
    choice, pieces = unpack(data)
    device = _Device(choice % (2 * len(TRANSPORTS) * len(SITES)))
    for piece in pieces:
        device.answer(piece)
        device.check()
    if device.site == SITES[0] and device.is_standard:
        device.behave()
    for line in (b"status", b"get"):
        check_plain(device.bench.type(line) or "")
