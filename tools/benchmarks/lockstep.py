"""Clients and field devices that move only when told, so each reply is predictable."""

import socket
import struct

from benchmarks.frames import RTU_TCP, TCP, wrap
from benchmarks.harness import HOST

PATIENCE_S = 60


class WrongBytes(Exception):
    pass


def compare(got: object, expected: object) -> None:
    if got != expected:
        raise WrongBytes(f"got {got!r}, expected {expected!r}")


def read_request(address: int, count: int) -> bytes:
    return struct.pack(">BHH", 3, address, count)


def read_reply(data: bytes) -> bytes:
    return bytes((3, len(data))) + data


def mbap(number: int, pdu: bytes) -> bytes:
    return wrap(TCP, b"\1" + pdu, number & 0xFFFF)


class Peer:
    """Either end of a connection to unit 1, with MBAP or RTU framing."""

    def __init__(self, connection: socket.socket, is_rtu: bool = False) -> None:
        connection.settimeout(PATIENCE_S)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket = connection
        self._is_rtu = is_rtu
        self._number = 0

    def frame(self, pdu: bytes) -> bytes:
        return wrap(RTU_TCP, b"\1" + pdu) if self._is_rtu else mbap(self._number, pdu)

    def receive(self, size: int) -> bytes:
        data = b""
        while len(data) < size and (more := self.socket.recv(size - len(data))):
            data += more
        return data

    def send(self, pdu: bytes) -> None:
        self.socket.sendall(self.frame(pdu))

    def ask(self, request: bytes, reply: bytes) -> None:
        """As a client."""
        self._number += 1
        self.send(request)
        expected = self.frame(reply)
        compare(self.receive(len(expected)), expected)

    def take_request(self) -> bytes:
        """As a device: the next PDU, of functions 1 to 6. `send` answers it."""
        data = self.receive(8 if self._is_rtu else 12)
        self._number = int.from_bytes(data[:2], "big")
        pdu = data[1:6] if self._is_rtu else data[7:]
        compare(data, self.frame(pdu))
        return pdu

    def reset(self) -> None:
        self.socket.setsockopt(
            socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0)
        )
        self.close()

    def close(self) -> None:
        self.socket.close()


def connect(port: int, is_rtu: bool = False) -> Peer:
    return Peer(socket.create_connection((HOST, port), PATIENCE_S), is_rtu)


def device_listener() -> socket.socket:
    listener = socket.create_server((HOST, 0), backlog=1024)
    listener.settimeout(PATIENCE_S)
    return listener
