"""Asks a name server without waiting, which the firmware's `getaddrinfo` cannot."""

import errno
import random

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.hal import Datagrams
    from rtu.runtime.loop import Loop

_PORT = 53
_KEEP_S = 300
_HEADER = 12


def _question(host: str) -> bytes:
    labels = [label.encode() for label in host.rstrip(".").split(".")]
    return b"".join([bytes([len(each)]) + each for each in labels]) + b"\0\0\1\0\1"


def _first_address(reply: bytes, at: int) -> "str | None":
    """The first IPv4 address in the answers, which begin at `at`."""
    try:
        for _ in range(reply[7]):
            while 0 < reply[at] < 0xC0:
                at += reply[at] + 1
            at += 2 if reply[at] else 1
            size = reply[at + 8] << 8 | reply[at + 9]
            if reply[at : at + 4] == b"\0\1\0\1" and size == 4:
                return ".".join([str(reply[at + 10 + n]) for n in range(4)])
            at += 10 + size
    except IndexError:
        pass
    return None


class Lookup:
    def __init__(self, loop: "Loop", datagrams: "Datagrams") -> None:
        self._loop = loop
        self._datagrams = datagrams
        self._asked: dict[str, tuple[bytes, int]] = {}  # the query, and when it left
        self._known: dict[str, tuple[str | None, int]] = {}  # the answer, and when

    def resolve(self, host: str, server: str) -> "str | None":
        """Each call does a step. An old answer serves until a new one is in."""
        now = self._loop.seconds
        self._loop.needs_collection = True
        self._listen(server, now)
        address, found = self._known.get(host, (None, -_KEEP_S))
        if now - found >= _KEEP_S:
            if server == "0.0.0.0":
                raise OSError(errno.EINVAL, "no name server; give the network a dns=")
            query, sent = self._asked.get(host, (b"", -1))
            if sent != now:
                query = query or (
                    random.getrandbits(16).to_bytes(2, "big")
                    + b"\1\0\0\1\0\0\0\0\0\0"
                    + _question(host)
                )
                self._asked[host] = query, now
                self._datagrams.send(query, server, _PORT)
        elif address is None:
            del self._known[host]
            raise OSError(errno.EINVAL, f"the name {host} is not known")
        return address

    def _listen(self, server: str, now: int) -> None:
        for _ in range(4):
            arrival = self._datagrams.receive()
            if arrival is None:
                return
            reply = arrival[0]
            for host, (query, _) in list(self._asked.items()):
                if (
                    arrival[1:] == (server, _PORT)
                    and reply[:2] == query[:2]
                    and reply[_HEADER : len(query)].lower() == query[_HEADER:].lower()
                    and reply[2] & 0x80
                ):
                    del self._asked[host]
                    old = self._known.get(host, (None, 0))[0]
                    self._known[host] = _first_address(reply, len(query)) or old, now

    def close(self) -> None:
        self._datagrams.close()
