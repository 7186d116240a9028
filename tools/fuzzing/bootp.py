"""Any datagram to the BOOTP server."""

from fuzzing.bench import Bench, source_of
from rtu_sim.datagrams import SimDatagrams

_MAC = bytes.fromhex("000054a12104")
REQUEST = bytes.fromhex("01010600deadbeef00078000") + bytes(16) + _MAC + bytes(266)
_SITE = """
bootp enable eth0 mask=255.255.255.0 gateway=192.0.2.1
bootp add 00-00-54-A1-21-04 192.0.2.20
"""


def packets(data: bytes) -> None:
    bench = Bench(source_of(_SITE))
    bench.type(b"tcpdiag enable BOOTP")
    network = bench.simulation.network
    client = SimDatagrams(network, "0.0.0.0", 68)
    for request in (data, REQUEST):
        own, relay = (".".join(map(str, request[at : at + 4])) for at in (12, 24))
        listener = client
        if own != "0.0.0.0":
            listener = SimDatagrams(network, own, 68)
        elif relay not in ("0.0.0.0", "127.0.0.1"):
            listener = SimDatagrams(network, relay, 67)
        client.send(request, "127.0.0.1", 67)
        bench.wait(10)
        assert len(listener.waiting) <= 1 and (listener is client or not client.waiting)
        if datagram := listener.receive():
            reply = datagram[0]
            assert len(request) >= 300 and request[:3] == b"\1\1\6", "not a request"
            assert request[28:34] == _MAC, "a stranger got an address"
            assert len(reply) == 300 and reply[:16] == b"\2" + request[1:16]
            assert reply[16:44] == bytes([192, 0, 2, 20, 0, 0, 0, 0]) + request[24:44]
            assert not any(reply[44:236]), "it names a file to boot"
        else:
            assert request != REQUEST, "it answers no more"
