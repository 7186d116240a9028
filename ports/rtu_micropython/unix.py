"""The port for MicroPython on Linux and macOS."""

import errno
import os
import socket
import sys

from rtu.hal import SerialSettings, Stream
from rtu_micropython.base import MicroPort
from rtu_micropython.files import Console, FileStream

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PIPE_ROOM = 512  # what a pipe or terminal that polls as writable is sure to take
_PARITIES = {"N": "-parenb", "E": "parenb -parodd", "O": "parenb parodd"}


class UnixPort(MicroPort):
    def __init__(self) -> None:
        super().__init__()
        self._hosts: dict[str, str] = {}

    def socket_address(self, host: str, port: int) -> "Any":
        return socket.getaddrinfo(host, port, socket.AF_INET)[0][-1]

    def peer_address(self, peer: "Any") -> bytes:
        return bytes(peer[4:8])

    def resolve(self, host: str) -> "str | None":
        """A look-up blocks here, so a name that was found once is not asked again."""
        if host not in self._hosts:
            address = self.peer_address(self.socket_address(host, 0))
            self._hosts[host] = ".".join([str(byte) for byte in address])
        return self._hosts[host]

    def open_serial(self, settings: SerialSettings) -> Stream:
        os.stat(settings.device)
        # The interpreter's termios knows few baud rates. `clocal` goes first, since
        # opening a port otherwise waits for its carrier.
        flag = "-f" if sys.platform == "darwin" else "-F"
        stty = "stty " + flag + " '" + settings.device.replace("'", "'\\''") + "' "
        stop = "cstopb" if settings.stop == 2 else "-cstopb"
        quiet = " 2>/dev/null"
        if os.system(f"{stty}clocal raw -echo -crtscts {stop} {settings.baud}{quiet}"):
            raise OSError(
                errno.EINVAL, "not a serial port, or it refuses these settings"
            )
        form = f"cs{settings.bits} {_PARITIES[settings.parity]}"
        # A pseudo-terminal has no wire, and some kernels refuse to give it a parity.
        is_pty = "tty <" + stty[8:] + "| grep -q /pts/"
        if os.system(f"{stty}{form}{quiet} || {is_pty}"):
            raise OSError(errno.EINVAL, "the port refuses this character format")
        file = open(settings.device, "r+b")
        return FileStream(file, file, _PIPE_ROOM)

    def open_console(self) -> Stream:
        return Console(sys.stdin.buffer, sys.stdout.buffer, _PIPE_ROOM)
