"""Modbus as the specification has it, sharing no code with what it judges."""

import re
from collections.abc import Container, Iterator
from typing import NamedTuple

WRITES = (5, 6, 15, 16, 21, 22, 23)
_ASCII = re.compile(rb":((?:[0-9A-Fa-f]{2}){3,})\r\n")


class Frame(NamedTuple):
    unit: int
    pdu: bytes
    transaction: bytes = b"\0\0"


def number(data: bytes, at: int) -> int:
    return int.from_bytes(data[at : at + 2], "big")


def _crcs(data: bytes) -> Iterator[int]:
    """The CRC so far, after each byte."""
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
        yield crc


def wrap(framing: str, frame: Frame) -> bytes:
    body = bytes([frame.unit]) + frame.pdu
    if framing == "mbap":
        return frame.transaction + len(body).to_bytes(4, "big") + body
    if framing == "ascii":
        return b":%s%02X\r\n" % (body.hex().upper().encode(), -sum(body) & 0xFF)
    return body + list(_crcs(body))[-1].to_bytes(2, "little")


def frames_in(framing: str, wire: bytes, units: Container[int]) -> Iterator[Frame]:
    """Whatever may pass for a frame, even inside another."""
    if framing == "ascii":
        for match in _ASCII.finditer(wire):
            body = bytes.fromhex(match[1].decode())
            if body[0] in units and not sum(body) & 0xFF:
                yield Frame(body[0], body[1:-1])
        return
    for at, unit in enumerate(wire):
        if unit not in units:
            continue
        if framing == "rtu":
            for size, crc in enumerate(_crcs(wire[at : at + 256]), 1):
                if size >= 4 and not crc:
                    yield Frame(unit, wire[at + 1 : at + size - 2])
        elif at >= 6 and not number(wire, at - 4):
            end = at + number(wire, at - 2)
            if at + 1 < end <= len(wire):
                yield Frame(unit, wire[at + 1 : end], wire[at - 6 : at - 4])


def unwrap(framing: str, wire: bytes) -> Frame:
    """What the RTU sent, which has to be one frame and nothing else."""
    if framing == "mbap":
        frame = Frame(wire[6], wire[7:], wire[:2])
    else:
        body = wire[:-2] if framing == "rtu" else bytes.fromhex(wire[1:-4].decode())
        frame = Frame(body[0], body[1:])
    assert frame.pdu and wrap(framing, frame) == wire, f"no frame: {wire.hex()}"
    return frame


def is_refusal(request: bytes, reply: bytes) -> bool:
    return len(reply) == 2 and reply[0] == request[0] | 0x80 and reply[1] > 0


def is_answer(request: bytes, reply: bytes, has_wide_registers: bool = False) -> bool:
    """Whether this is a normal reply, and the request one that may get it."""
    function, count = request[0], number(request, 3)
    if len(reply) < 2 or reply[0] != function:
        return False
    is_counted = reply[1] == len(reply) - 2
    if function in (1, 2):
        return len(request) == 5 and is_counted and reply[1] == (count + 7) // 8 > 0
    if function in (3, 4, 23):
        is_whole = len(request) == (10 + sum(request[9:10]) if function == 23 else 5)
        fits = has_wide_registers or reply[1] == 2 * count > 0
        return is_whole and is_counted and fits
    if function in (5, 6, 21, 22):
        size = {21: 2 + reply[1], 22: 7}.get(function, 5)
        return reply == request and (len(reply) == size or has_wide_registers)
    if function in (15, 16):
        return reply == request[:5] and len(request) == 6 + sum(request[5:6])
    if function in (7, 11):
        return len(request) == 1 and len(reply) == (2 if function == 7 else 5)
    if function in (8, 43):
        return reply[:3] == request[:3]
    if function == 24:
        return len(reply) == 3 + number(reply, 1) == 5 + 2 * number(reply, 3)
    return function in (12, 17, 20) and is_counted
