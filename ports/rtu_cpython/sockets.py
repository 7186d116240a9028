"""Non-blocking TCP."""

import errno
import os
import socket
import sys

from rtu.hal import CLOSED, Listener, Stream

_UNDER_WAY = (0, errno.EINPROGRESS, errno.EWOULDBLOCK)


class SocketStream(Stream):
    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        self.key = connection.fileno()
        self.socket = connection

    def read(self, buffer: bytearray, start: int, count: int) -> int:
        try:
            room = memoryview(buffer)[start:] if start else buffer
            return self.socket.recv_into(room, count) or CLOSED
        except BlockingIOError:
            return 0
        except OSError:
            return CLOSED

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        try:
            return self.socket.send(buffer[start : start + count])
        except BlockingIOError:
            return 0
        except OSError:
            return CLOSED

    def established(self) -> int:
        if self.socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            return CLOSED
        try:
            # With nobody on a local port, the system may connect a socket to itself.
            return (
                CLOSED if self.socket.getpeername() == self.socket.getsockname() else 1
            )
        except OSError:
            return 0

    def close(self) -> None:
        self.socket.close()


def ended_stream() -> SocketStream:
    near, far = socket.socketpair()
    far.close()
    return SocketStream(near)


def _tcp_stream(connection: socket.socket) -> SocketStream:
    try:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    except OSError:
        pass  # macOS says so of a connection that has already been reset
    return SocketStream(connection)


def connect(address: str, port: int, local: str = "") -> Stream:
    stream = _tcp_stream(socket.socket())
    try:
        if local:
            stream.socket.bind((local, 0))
        code = stream.socket.connect_ex((address, port))
        if code not in _UNDER_WAY:
            raise OSError(code, os.strerror(code))
    except OSError:
        stream.close()
        raise
    return stream


class TcpListener(Listener):
    def __init__(self, host: str, port: int) -> None:
        self._socket = socket.socket()
        try:
            # On Windows, this would let two programs share the port.
            if sys.platform != "win32":
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            self._socket.bind((host, port))
            self._socket.listen(256)
        except OSError:
            self._socket.close()
            raise
        self._socket.setblocking(False)
        self.key = self._socket.fileno()
        self.port = self._socket.getsockname()[1]

    def accept(self) -> tuple[Stream, bytes] | None:
        try:
            connection, peer = self._socket.accept()
        except (BlockingIOError, ConnectionError):
            return None
        return _tcp_stream(connection), socket.inet_aton(peer[0])

    def close(self) -> None:
        self._socket.close()
