"""The packets of a pcap or pcapng file, one at a time."""

import os
import stat
import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

MAX_FILE_MIB = 512
_MAX_RECORD = 16 << 20
_LAST_SECOND = 1 << 32
_PCAP = {  # byte order, and ticks in a second
    b"\xd4\xc3\xb2\xa1": ("<", 10**6),
    b"\xa1\xb2\xc3\xd4": (">", 10**6),
    b"\x4d\x3c\xb2\xa1": ("<", 10**9),
    b"\xa1\xb2\x3c\x4d": (">", 10**9),
}
_SECTION = b"\n\r\r\n"
_SECTION_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _PACKET = 1, 2, 3, 6
_RESOLUTION, _OFFSET = 9, 14


class CaptureError(Exception):
    """The file cannot be read, or no further."""


class CutOff(CaptureError):
    """The file ends inside a record, as when its writer was killed."""


class Packet(NamedTuple):
    time: float
    link_type: int
    data: bytes


def read_packets(path: str) -> Iterator[Packet]:
    status = os.stat(path)
    if not stat.S_ISREG(status.st_mode):
        raise CaptureError(
            "not a file; for a port, use `rtu sniff serial PORT BAUD 8E1`"
        )
    if status.st_size > MAX_FILE_MIB << 20:
        raise CaptureError(
            f"larger than {MAX_FILE_MIB} MiB; split it with `editcap -c`"
        )
    with open(path, "rb") as file:
        head = file.read(24)
        try:
            if len(head) == 24 and head[:4] in _PCAP:
                yield from _pcap(file, head)
            elif head[:4] == _SECTION and head[8:12] in _SECTION_ORDERS:
                file.seek(0)
                yield from _pcapng(file)
            elif head[:2] == b"\x1f\x8b":
                raise CaptureError("compressed; unpack it with gunzip first")
            else:
                raise CaptureError("not a pcap or pcapng capture")
        except (struct.error, LookupError, ValueError):
            raise CaptureError(f"damaged before byte {file.tell()}")


def _exactly(file: BinaryIO, size: int) -> bytes:
    if not 0 <= size <= _MAX_RECORD:
        raise ValueError
    data = file.read(size)
    if len(data) < size:
        raise CutOff("cut off in the middle of a packet")
    return data


def _pcap(file: BinaryIO, head: bytes) -> Iterator[Packet]:
    order, ticks = _PCAP[head[:4]]
    link_type = struct.unpack_from(order + "I", head, 20)[0] & 0xFFFF
    while first := file.read(1):
        record = first + _exactly(file, 15)
        seconds, fraction, size, _ = struct.unpack(order + "IIII", record)
        yield Packet(seconds + fraction / ticks, link_type, _exactly(file, size))


def _pcapng(file: BinaryIO) -> Iterator[Packet]:
    order = "<"
    interfaces: list[tuple[int, int, int]] = []
    time = 0.0
    while first := file.read(1):
        block = first + _exactly(file, 11)
        if block[:4] == _SECTION:
            order = _SECTION_ORDERS[block[8:]]
            interfaces = []
        kind, size = struct.unpack_from(order + "II", block)
        block += _exactly(file, size - 12)
        if block[-4:] != block[4:8]:
            raise ValueError
        body = block[8:-4]
        if kind == _INTERFACE:
            interfaces.append(_interface(order, body))
        elif kind in (_PACKET, _OLD_PACKET):
            layout = "IIII" if kind == _PACKET else "H2xIII"
            number, high, low, size = struct.unpack_from(order + layout, body)
            link_type, ticks, offset = interfaces[number]
            time = offset + (high << 32 | low) / ticks
            if not 0 <= time < _LAST_SECOND:
                raise ValueError
            yield Packet(time, link_type, body[20 : 20 + size])
        elif kind == _SIMPLE_PACKET:  # it has no time of its own
            (size,) = struct.unpack_from(order + "I", body)
            yield Packet(time, interfaces[0][0], body[4 : 4 + size])


def _interface(order: str, body: bytes) -> tuple[int, int, int]:
    """Its link type, ticks in a second, and the second of tick 0."""
    ticks, offset = 10**6, 0
    at = 8
    while at < len(body):
        code, size = struct.unpack_from(order + "HH", body, at)
        if code == _RESOLUTION:
            ticks = (2 if body[at + 4] & 0x80 else 10) ** (body[at + 4] & 0x7F)
        elif code == _OFFSET:
            (offset,) = struct.unpack_from(order + "q", body, at + 4)
        at += 4 + size + -size % 4
    return struct.unpack_from(order + "H", body)[0], ticks, offset
