"""Non-blocking ICMP, for `ping`."""

import errno
import socket
import sys

from rtu_micropython.datagrams import Udp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu_micropython.base import MicroPort

_ICMP = 1


class Icmp(Udp):
    def __init__(self, owner: "MicroPort") -> None:
        super().__init__(owner, 0)

    def _open(self) -> None:
        try:
            self._socket = socket.socket(socket.AF_INET, socket.SOCK_RAW, _ICMP)
        except OSError as error:
            if sys.platform not in ("linux", "darwin") or error.errno != errno.EPERM:
                raise
            try:  # macOS lets anybody ping this way, and Linux the groups that it lists
                self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM, _ICMP)
            except OSError:
                raise OSError(
                    errno.EPERM,
                    "permission denied; ping needs root, CAP_NET_RAW"
                    " or a group in net.ipv4.ping_group_range",
                )
        self._socket.setblocking(False)

    def receive(self) -> "tuple[bytes, str, int] | None":
        datagram = self._take()  # polling a raw socket tells nothing on an RP2040
        if datagram is None:
            return None
        data = datagram[0]
        if data[0] >> 4 == 4:  # an IP header; no ICMP type looks like one
            data = data[(data[0] & 15) * 4 :]
        return data, datagram[1], 0
