"""The layout of IPv4 packets, UDP datagrams and TCP segments."""

import struct
from ipaddress import IPv4Address
from typing import NamedTuple, Self

from emulator.pico import EmulatorError

ICMP, TCP, UDP = 1, 6, 17
FIN, SYN, RST, PSH, ACK = 1, 2, 4, 8, 16
_IP = struct.Struct(">2B3H2BH4s4s")
_UDP = struct.Struct(">4H")
_TCP = struct.Struct(">2H2I2B3H")
_FRAGMENT_BITS = 0x3FFF
_TIME_TO_LIVE = 64
_END_OPTION, _PAD_OPTION, _MSS_OPTION = 0, 1, 2


def checksum(data: bytes) -> int:
    """RFC 1071. It is 0 over data that hold their own checksum."""
    total = int.from_bytes(data + bytes(len(data) % 2)) % 0xFFFF
    return 0xFFFF - total if total or not any(data) else 0


def with_checksum(data: bytes, at: int, prefix: bytes = b"") -> bytes:
    # UDP reserves 0 for "none", and FFFF is the same number to everybody.
    return data[:at] + (checksum(prefix + data) or 0xFFFF).to_bytes(2) + data[at + 2 :]


def verify(data: bytes, what: str) -> None:
    """The emulated cable damages nothing, so a bad sum is a fault to be told of."""
    if checksum(data):
        raise EmulatorError(f"bad {what} checksum in {data.hex(' ')}")


def packed(address: str) -> bytes:
    return IPv4Address(address).packed


def dotted(address: bytes) -> str:
    return str(IPv4Address(address))


def _pseudo_header(source: str, target: str, protocol: int, data: bytes) -> bytes:
    return packed(source) + packed(target) + struct.pack(">2H", protocol, len(data))


class Packet(NamedTuple):
    source: str
    target: str
    protocol: int
    data: bytes

    @classmethod
    def parse(cls, raw: bytes) -> Self:
        first, _, end, _, fragment, _, protocol, _, *addresses = _IP.unpack_from(raw)
        start = 4 * (first & 15)
        verify(raw[:start], "IP")
        if fragment & _FRAGMENT_BITS:
            raise EmulatorError("IP fragments are not modelled")
        return cls(dotted(addresses[0]), dotted(addresses[1]), protocol, raw[start:end])

    def pack(self) -> bytes:
        fields = (0x45, 0, _IP.size + len(self.data), 0, 0, _TIME_TO_LIVE)
        addresses = packed(self.source), packed(self.target)
        header = _IP.pack(*fields, self.protocol, 0, *addresses)
        return with_checksum(header, 10) + self.data


class Datagram(NamedTuple):
    source: tuple[str, int]
    target: tuple[str, int]
    data: bytes

    @classmethod
    def parse(cls, packet: Packet) -> Self:
        source, target, end, has_sum = _UDP.unpack_from(packet.data)
        if has_sum:
            verify(_pseudo_header(*packet) + packet.data, "UDP")
        data = packet.data[_UDP.size : end]
        return cls((packet.source, source), (packet.target, target), data)

    def packet(self) -> Packet:
        (source, source_port), (target, target_port), data = self
        raw = _UDP.pack(source_port, target_port, _UDP.size + len(data), 0) + data
        prefix = _pseudo_header(source, target, UDP, raw)
        return Packet(source, target, UDP, with_checksum(raw, 6, prefix))


class Segment(NamedTuple):
    source_port: int
    target_port: int
    sequence: int
    acknowledged: int
    flags: int
    window: int = 0
    data: bytes = b""
    mss: int | None = None

    @property
    def length(self) -> int:
        """In sequence numbers, of which SYN and FIN take one each."""
        return len(self.data) + (self.flags & (SYN | FIN)).bit_count()

    @classmethod
    def parse(cls, packet: Packet) -> Self:
        raw = packet.data
        verify(_pseudo_header(*packet) + raw, "TCP")
        source, target, sequence, ack, size, flags, window, _, _ = _TCP.unpack_from(raw)
        start = 4 * (size >> 4)
        mss = _find_mss(raw[_TCP.size : start])
        return cls(source, target, sequence, ack, flags, window, raw[start:], mss)

    def packet(self, source: str, target: str) -> Packet:
        options = struct.pack(">2BH", _MSS_OPTION, 4, self.mss) if self.mss else b""
        size = (_TCP.size + len(options)) // 4 << 4
        header = _TCP.pack(*self[:4], size, self.flags, self.window, 0, 0)
        raw = header + options + self.data
        prefix = _pseudo_header(source, target, TCP, raw)
        return Packet(source, target, TCP, with_checksum(raw, 16, prefix))


def _find_mss(options: bytes) -> int | None:
    while options and options[0] != _END_OPTION:
        if options[0] == _MSS_OPTION:
            return int.from_bytes(options[2:4])
        options = options[1 if options[0] == _PAD_OPTION else max(2, options[1]) :]
    return None
