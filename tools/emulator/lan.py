"""One host on the far end of the board's cable, with ARP, ping, UDP and TCP.

It is only frames in this process, in emulated time, and opens no socket.
"""

import struct
from collections.abc import Callable
from itertools import count

from emulator.packets import (
    ACK,
    ICMP,
    RST,
    SYN,
    TCP,
    UDP,
    Datagram,
    Packet,
    Segment,
    dotted,
    packed,
    verify,
    with_checksum,
)
from emulator.pico import EmulatedPico
from emulator.tcp import Connection, refusal

# From the block that RFC 5737 keeps for examples.
HOST, BOARD = "192.0.2.1", "192.0.2.5"
BROADCAST = "255.255.255.255"
_HOST_MAC, _EVERY_MAC = bytes.fromhex("02 00 00 00 00 01"), b"\xff" * 6
_ETHERNET = struct.Struct(">6s6sH")
_SHORTEST_FRAME = 60
_IPV4, _ARP = 0x0800, 0x0806
_ARP_BODY = struct.Struct(">6sH6s4s6s4s")
_ARP_FOR_IPV4 = bytes.fromhex("0001 0800 06 04")
_ARP_REQUEST, _ARP_REPLY = 1, 2
_ECHO_REPLY, _ECHO_REQUEST = 0, 8
_FIRST_CLIENT_PORT = 50000
_PATIENCE_S = 10.0


class Lan:
    def __init__(self, pico: EmulatedPico, board: str = BOARD) -> None:
        """`board` is the address that the board is expected to take."""
        self.datagrams: list[Datagram] = []  # from the board, to anybody
        self._pico = pico
        self._board = board
        self._board_mac: bytes | None = None
        self._unaddressed: list[Packet] = []
        self._echoes: list[bytes] = []
        self._servers: dict[int, Callable[[Connection], object]] = {}
        self._connections: dict[tuple[int, int], Connection] = {}
        self._client_ports = count(_FIRST_CLIENT_PORT)
        pico.listen_to_frames(self._take_frame)

    def connect(self, port: int, seconds: float = _PATIENCE_S) -> Connection:
        """Run the chip until it accepts, or raise ConnectionRefusedError."""
        connection = self._add_connection((next(self._client_ports), port))
        connection.open()
        self._pico.wait_until(
            lambda: connection.is_established or connection.was_reset,
            f"answer from port {port}",
            seconds,
        )
        if not connection.is_established:
            raise ConnectionRefusedError(f"the board refuses port {port}")
        return connection

    def listen(self, port: int, accept: Callable[[Connection], object]) -> None:
        """Have the board's connections to this port passed to `accept`."""
        self._servers[port] = accept

    def send_datagram(self, datagram: Datagram) -> None:
        self._send(datagram.packet())

    def ping(self, data: bytes, seconds: float = _PATIENCE_S) -> bytes:
        """The data of the board's echo."""
        self._echoes.clear()
        self._send_echo(_ECHO_REQUEST, bytes(4) + data)
        self._pico.wait_until(lambda: self._echoes, "echo", seconds)
        return self._echoes[0][4:]

    def _send_frame(self, target: bytes, kind: int, body: bytes) -> None:
        frame = _ETHERNET.pack(target, _HOST_MAC, kind) + body
        self._pico.send_frame(frame.ljust(_SHORTEST_FRAME, b"\0"))

    def _send_arp(self, operation: int, mac: bytes, address: bytes) -> None:
        ours = _HOST_MAC, packed(HOST)
        body = _ARP_BODY.pack(_ARP_FOR_IPV4, operation, *ours, mac, address)
        self._send_frame(mac if any(mac) else _EVERY_MAC, _ARP, body)

    def _send(self, packet: Packet) -> None:
        mac = self._board_mac if packet.target == self._board else _EVERY_MAC
        if mac is None:
            self._unaddressed.append(packet)
            self._send_arp(_ARP_REQUEST, bytes(6), packed(self._board))
        else:
            self._send_frame(mac, _IPV4, packet.pack())

    def _send_echo(self, kind: int, rest: bytes) -> None:
        message = with_checksum(bytes((kind, 0, 0, 0)) + rest, 2)
        self._send(Packet(HOST, self._board, ICMP, message))

    def _send_segment(self, segment: Segment) -> None:
        self._send(segment.packet(HOST, self._board))

    def _add_connection(self, ports: tuple[int, int]) -> Connection:
        self._connections[ports] = Connection(self._pico, ports, self._send_segment)
        return self._connections[ports]

    def _take_frame(self, frame: bytes) -> None:
        kind, body = _ETHERNET.unpack_from(frame)[2], frame[_ETHERNET.size :]
        if kind == _ARP:
            self._take_arp(body)
        elif kind == _IPV4:
            packet = Packet.parse(body)
            if packet.protocol == UDP:
                self.datagrams.append(Datagram.parse(packet))
            elif packet.protocol == TCP and packet.target == HOST:
                self._take_segment(Segment.parse(packet))
            elif packet.protocol == ICMP and packet.target == HOST:
                self._take_icmp(packet.data)

    def _take_arp(self, body: bytes) -> None:
        _, operation, mac, sender, _, wanted = _ARP_BODY.unpack_from(body)
        if operation == _ARP_REQUEST and dotted(wanted) == HOST:
            self._send_arp(_ARP_REPLY, mac, sender)
        if dotted(sender) == self._board:
            self._board_mac = mac
            while self._unaddressed:
                self._send(self._unaddressed.pop(0))

    def _take_icmp(self, message: bytes) -> None:
        verify(message, "ICMP")
        if message[0] == _ECHO_REQUEST:
            self._send_echo(_ECHO_REPLY, message[4:])
        elif message[0] == _ECHO_REPLY:
            self._echoes.append(message[4:])

    def _take_segment(self, segment: Segment) -> None:
        ports = segment.target_port, segment.source_port
        known = self._connections.get(ports)
        is_call = segment.flags & (SYN | ACK | RST) == SYN
        # A board that has been reset calls from the same ports as before.
        is_stale = known is not None and is_call and known.is_established
        if known is not None and not is_stale and not known.was_reset:
            known.take(segment)
        elif is_call and segment.target_port in self._servers:
            connection = self._add_connection(ports)
            connection.open(segment)
            self._servers[segment.target_port](connection)
        elif not segment.flags & RST:
            self._send_segment(refusal(segment))
