"""Non-blocking ICMP, for `ping`."""

import socket

from rtu_cpython.datagrams import DatagramSocket


def _open() -> socket.socket:
    try:
        return socket.socket(type=socket.SOCK_RAW, proto=socket.IPPROTO_ICMP)
    except PermissionError:
        pass
    try:  # macOS lets anybody ping this way, and Linux the groups that it lists
        return socket.socket(type=socket.SOCK_DGRAM, proto=socket.IPPROTO_ICMP)
    except OSError:
        raise OSError(
            "permission denied; ping needs an administrator, or on Linux CAP_NET_RAW"
            " or a group in net.ipv4.ping_group_range"
        )


class Icmp(DatagramSocket):
    def __init__(self) -> None:
        super().__init__(_open())

    def receive(self) -> tuple[bytes, str, int] | None:
        datagram = super().receive()
        if datagram is None:
            return None
        data, sender, _ = datagram
        has_header = data and data[0] >> 4 == 4  # no ICMP type looks like IPv4
        return data[(data[0] & 15) * 4 :] if has_header else data, sender, 0
