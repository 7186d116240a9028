"""UDP without delay, on one broadcast domain."""

import errno

from rtu.hal import READ
from rtu_sim.streams import Simulated

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu_sim.network import Network

_BROADCAST = "255.255.255.255"
_QUEUE = 16


class SimDatagrams(Simulated):
    def __init__(self, network: "Network", address: str, port: int) -> None:
        super().__init__()
        taken = [other.port for other in network.datagrams if other.address == address]
        if port in taken:
            raise OSError(errno.EADDRINUSE, "the port is in use")
        self.address: str = address
        self.port: int = port or max(taken + [49199]) + 1
        self.waiting: list[tuple[bytes, str, int]] = []
        self._network = network
        network.datagrams.append(self)

    def readiness(self) -> int:
        return READ if self.waiting else 0

    def receive(self) -> "tuple[bytes, str, int] | None":
        return self.waiting.pop(0) if self.waiting else None

    def send(self, data: "bytes | bytearray", address: str, port: int) -> bool:
        for other in self._network.datagrams:
            if (
                other.port == port
                and address in (other.address, _BROADCAST)
                and other.address not in self._network.absent
                and len(other.waiting) < _QUEUE
            ):
                other.waiting.append((bytes(data), self.address, self.port))
        return True

    def close(self) -> None:
        if self in self._network.datagrams:
            self._network.datagrams.remove(self)
