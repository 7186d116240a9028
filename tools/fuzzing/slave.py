"""What a control room can send: any bytes in each framing, and any PDU to each profile."""

from fuzzing.bench import Bench, source_of, unpack
from fuzzing.frames import WRITES, Frame, frames_in, is_answer, is_refusal, unwrap, wrap
from rtu.vendors.profiles.presets import PROFILES
from rtu_sim.streams import SimStream
from rtu_sim.wire import Tap

UNIT = 23
TRANSPORTS = (  # the framing, and the words of a `link` or `server` line
    ("mbap", "tcp 127.0.0.1:502"),
    ("rtu", "serial bus 115200 8E1"),
    ("ascii", "serial bus 115200 8E1 mode=ascii"),
    ("rtu", "rtu-tcp 127.0.0.1:502"),
    ("ascii", "rtu-tcp 127.0.0.1:502 mode=ascii"),
)
LENGTHS = ("length=byte-16 buffer=1024", "length=item-8", "length=item-16 buffer=300")
WHOLE = 4  # in a piece's first byte: the rest is a PDU, to be framed rightly
_PAUSES_MS = (0, 1, 30, 600)
_PROBE = bytes.fromhex("0400c80001")
_PROBE_REPLY = bytes.fromhex("04020141")
_RESUME = bytes.fromhex("0800010000")  # ends listen-only mode
_POINTS = """
point probe u16 value=321 at=ir:200
point a u16 value=7 at=hr:0
point b i16 value=-4 min=-10 max=10 at=hr:1
point on bool value=1 at=coil:0
"""
_MORE_POINTS = """
link field tcp 127.0.0.1:9
device d link=field
point c u32 value=70000 max=80000 at=hr:2
point e f32 value=1.5 min=0 max=9 at=hr:4
point g f64 value=2.5 at=hr:6
point name text length=4 value=ab at=hr:10
point out u16 to=d@hr:0 at=hr:12
point dead u16 from=d@hr:1 at=hr:13
point off bool value=0 at=coil:1
point pulse bool to=d@coil:0 command=yes at=coil:2
point seen bool value=1 at=di:0
point last u16 value=1 at=hr:65535
map hr:14 e format=snorm min=0 max=9
map hr:15 c format=f32 order=dcba
map hr:17 a format=i64
map coil:3 a bit=2
"""
_FLOW = """
eventlog size=20
point density f32 value=0.82 at=hr:7007 audit=yes retain=yes
point pulses u32 value=5 at=hr:5001
map hr:100 g register=double
map hr:101 e register=rosemount
map hr:103 e register=scale min=0 max=1000
alarm density hi=0.5
report 1 pulses:total:long density:average
"""
_SWITCH = "point operate double to=d@coil:10 command=yes\n"
_OWN = {  # by profile: options of its server, and lines that only it has a use for
    "standard": ("files=1@hr:0+18", "map hr:30 as=clock"),
    "scadapack": (
        "long-points=1001-1002",
        "point n i16 value=1 number=300\npoint m u32 value=2 number=1001",
    ),
    "rem54x": (
        "",
        _SWITCH + "control operate\nmap hr:12287 as=clock\n"
        "point trip bool value=1 area=extended",
    ),
    "pacis-c264": ("local=off", _SWITCH + "map coil:10 operate as=bit"),
    "enron": ("", _FLOW),
    "floboss": ("", _FLOW),
}


def _server(transport: str, options: str, lines: str) -> Bench:
    return Bench(source_of(f"server s {transport} unit={UNIT} {options}{lines}"))


def _peer(bench: Bench) -> SimStream:
    if bench.simulation.network.listeners:
        return bench.connect()
    return bench.simulation.tap("bus", 115200)


def put(bench: Bench, peer: SimStream, data: bytes) -> None:
    """A serial adapter hands over a batch at once, and so nothing collides."""
    if isinstance(peer, Tap):
        bench.port.taps["bus"].incoming.put(data, 0, len(data))
    else:
        peer.send(data)


def _ask(bench: Bench, peer: SimStream, framing: str, request: bytes) -> bytes:
    put(bench, peer, wrap(framing, Frame(UNIT, request, b"id")))
    bench.wait(600)
    wire = peer.receive()
    if not wire:
        return b""
    reply = unwrap(framing, wire)
    assert reply.unit == UNIT and (framing != "mbap" or reply.transaction == b"id")
    return reply.pdu


def still_serves(bench: Bench, framing: str = "mbap") -> None:
    peer = _peer(bench)
    if _ask(bench, peer, framing, _PROBE) != _PROBE_REPLY:
        _ask(bench, peer, framing, _RESUME)
        assert _ask(bench, peer, framing, _PROBE) == _PROBE_REPLY, "it serves no more"


def _play(transport: str, batches: list[tuple[bytes, int]]) -> tuple[Bench, bytes]:
    bench = _server(transport, "", _POINTS)
    peer = _peer(bench)
    heard = b""
    for batch, pause_ms in [*batches, (b"", 700), (b"", 700)]:
        put(bench, peer, batch)
        bench.wait(pause_ms)
        heard += peer.receive()
    return bench, heard


def framings(data: bytes) -> None:
    """A piece is a byte that chooses the pause after it, and then a batch."""
    choice, pieces = unpack(data)
    framing, transport = TRANSPORTS[choice % len(TRANSPORTS)]
    batches = []
    room = 1000  # what the simulation's buffers hold
    for piece in pieces:
        batch = piece[1:]
        if piece[0] & WHOLE:
            batch = wrap(framing, Frame(UNIT, batch))
        batches.append((batch[:room], _PAUSES_MS[piece[0] & 3]))
        room -= len(batch[:room])
    sent = b"".join(batch for batch, _ in batches)
    bench, heard = _play(transport, batches)
    units = range(256) if framing == "mbap" else (0, UNIT)
    asked = [frame.pdu for frame in frames_in(framing, sent, units)]
    if any(request[:3] == b"\x08\x00\x03" for request in asked) and framing == "ascii":
        return  # it has been told to expect another end of line
    if not any(request[0] in WRITES for request in asked):
        assert bench.values() == _play(transport, [])[0].values(), "noise has written"
    while heard:
        fitting = [
            wire
            for reply in frames_in(framing, heard[:520], units)
            if heard.startswith(wire := wrap(framing, reply))
            and any(is_answer(r, reply.pdu) or is_refusal(r, reply.pdu) for r in asked)
        ]
        assert fitting, f"this answers no request: {heard.hex()}"
        heard = heard[len(fitting[0]) :]
    if framing == "mbap":
        at_once = _play(transport, [(sent, 0)])[0]
        assert at_once.values() == bench.values(), "the batches made a difference"
    still_serves(bench, framing)


def requests(data: bytes) -> None:
    """Each piece is a PDU."""
    choice, pieces = unpack(data)
    profile = sorted(PROFILES)[choice % len(PROFILES)]
    framing, transport = TRANSPORTS[2 if choice & 0x80 else 0]
    options, lines = _OWN.get(profile, ("", ""))
    site = _POINTS + _MORE_POINTS + lines
    bench = _server(transport, f"profile={profile} {options}", site)
    is_wide = "ranges=" in PROFILES[profile]
    keeps_part = "write-error=stop" in PROFILES[profile]
    may_be_silent = "wrong-length=close" in PROFILES[profile]
    peer = _peer(bench)
    bench.wait(1100)  # for the first alarm to be logged
    for piece in pieces:
        request = piece[:253]
        if request[:3] == b"\x08\x00\x03" and framing == "ascii":
            continue  # it would expect another end of line
        may_be_silent |= request[:3] == b"\x08\x00\x04"
        if peer.is_ended:
            peer = _peer(bench)
        before = bench.values()
        reply = _ask(bench, peer, framing, request)
        is_done = is_answer(request, reply, is_wide)
        if reply:
            assert is_done or is_refusal(request, reply), f"wrong reply {reply.hex()}"
        else:
            assert may_be_silent or (request[0] > 127 and framing != "mbap"), "no reply"
        may_write = is_done or (keeps_part and request[0] in (15, 16, 23))
        if request[0] not in WRITES or not may_write:
            after = bench.values()
            changed = [name for name in after if after[name] != before[name]]
            assert not changed, f"{request.hex()} got {reply.hex()}, and set {changed}"
    still_serves(bench, framing)


def long_requests(data: bytes) -> None:
    """Each piece is a PDU to a flow computer's server whose counts are not standard."""
    choice, pieces = unpack(data)
    framing, transport = TRANSPORTS[choice % len(TRANSPORTS)]
    options = f"profile=floboss {LENGTHS[choice % len(LENGTHS)]}"
    bench = _server(transport, options, _POINTS + _MORE_POINTS + _FLOW)
    bench.wait(1100)  # for the first alarm to be logged
    peer = _peer(bench)
    usual = _ask(bench, peer, framing, _PROBE)
    assert usual[0] == _PROBE[0]
    for piece in pieces:
        request = piece[:253]
        before = bench.values()
        reply = _ask(bench, peer, framing, request)
        if framing != "rtu":  # which may find another request inside a malformed one
            assert not reply or reply[0] | 0x80 == request[0] | 0x80
            if reply[:1] != request[:1] or request[0] not in WRITES:
                assert bench.values() == before, "refused, and yet done"
    assert _ask(bench, peer, framing, _PROBE) == usual, "it serves no more"
