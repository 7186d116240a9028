"""TCP on the RP2040, where a write waits up to 10 s once lwIP's 8000 bytes are full.

Nothing tells how much is unacknowledged, so each connection is held to a share.
"""

from rtu.hal import CLOSED
from rtu.runtime.ticks import since
from rtu_micropython.sockets import SocketStream

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rtu_micropython.board import BoardPort

_SHARE = 800  # one segment
_ACKNOWLEDGED_US = 250_000
_STALL_US = 45_000  # the firmware retries every 50 ms


class SparingStream(SocketStream):
    # With Nagle's rule, waiting writes share a buffer. It does not delay a peer that
    # takes turns, whose next message acknowledges our last.
    is_prompt = False

    def __init__(self, connection: "Any", port: "BoardPort") -> None:
        super().__init__(connection)
        self._port = port
        self._unheard = 0  # bytes written since the peer last sent any
        self._written_us = 0

    def read(self, buffer: bytearray, start: int, count: int) -> int:
        got = super().read(buffer, start, count)
        if got > 0:
            self._unheard = 0
        return got

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        port = self._port
        if port.network is None or not port.network.is_up:
            return CLOSED
        now = port.ticks_us()
        if self._unheard + count > _SHARE:
            if since(self._written_us, now) < _ACKNOWLEDGED_US:
                return 0
            self._unheard = 0
        taken = super().write(buffer, start, count)
        self._written_us = port.ticks_us()
        self._unheard += taken
        return CLOSED if since(now, self._written_us) > _STALL_US else taken
