"""Sets the clock from a time server. Asking allocates; waiting for the next turn does not."""

from random import getrandbits

from rtu.hal import READ
from rtu.runtime.clock import DAY_MS, WallClock
from rtu.runtime.loop import Task
from rtu.runtime.ticks import after, since, until

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.hal import Datagrams
    from rtu.transport.connector import TcpEndpoint

_TIMEOUT_MS = 5000
_FIRST_PAUSE_MS = 15_000  # public servers turn away clients that ask more often
_CHECK_MS = 20
_YEAR_1970 = 2_208_988_800  # in seconds since 1900


def _stamp_ms(data: bytes, at: int) -> int:
    """The seconds wrap in 2036; they are read as the years 1970 to 2106."""
    stamp = int.from_bytes(data[at : at + 8], "big") - (_YEAR_1970 << 32)
    return (stamp % (1 << 64) * 1000 + (1 << 31)) >> 32


class Sntp(Task):
    def __init__(
        self, clock: WallClock, endpoint: "TcpEndpoint", every_ms: int
    ) -> None:
        super().__init__(clock.loop)
        self.endpoint = endpoint
        self._clock = clock
        self._every_ms = every_ms
        self._pause_ms = 0  # above 0 after a failure
        self._due_ms = 0
        self._is_asking = False
        self._socket: Datagrams | None = None
        self._address = ""
        self._token = b""
        self._sent_ms = 0

    def start(self) -> None:
        self._rest(0)

    def stop(self) -> None:
        self._rest(0)
        self.sleep()

    def run(self) -> None:
        loop = self.loop
        left = until(self._due_ms, loop.ms)
        if not self._is_asking:
            if left > 0:
                self.wake_ms(left)
                return
            self._is_asking = True
            self._due_ms = after(loop.ms, _TIMEOUT_MS)
        elif left <= 0:
            self._fail("no answer")
            return
        self.wake_ms(_CHECK_MS)
        try:
            if self._socket is not None:
                self._listen(self._socket)
            elif not (loop.driving and loop.port.drives_lines):
                self._ask()
        except OSError as error:
            self._fail(loop.port.explain(error))

    def _ask(self) -> None:
        loop = self.loop
        address = loop.port.resolve(self.endpoint.host)
        if address is None:
            return
        self._address = address
        # A server only echoes our transmit time, so a random one identifies its reply.
        self._token = bytes([getrandbits(8) for _ in range(8)])
        socket = self._socket = loop.port.open_datagrams(0)
        loop.watch(socket, self, READ)  # type: ignore[arg-type]
        loop.tick()
        self._sent_ms = loop.ms
        request = b"\x23" + bytes(39) + self._token  # version 4, client
        if not socket.send(request, address, self.endpoint.port):
            self._fail("the network is down")

    def _listen(self, socket: "Datagrams") -> None:
        datagram = socket.receive()
        if datagram is None:
            return
        data, address, port = datagram
        if (
            address != self._address
            or port != self.endpoint.port
            or len(data) < 48
            or data[0] & 7 != 4
            or data[24:32] != self._token
        ):
            return  # the real answer may still come
        if not data[1] and data[12:16] in (b"DENY", b"RSTR", b"RATE"):
            self._fail("the server turns us away", self._every_ms)
        elif data[0] >> 6 == 3 or not 0 < data[1] < 16 or not any(data[40:48]):
            self._fail("the server does not know the time")
        else:
            self._accept(_stamp_ms(data, 32), _stamp_ms(data, 40))

    def _accept(self, received: int, sent: int) -> None:
        self.loop.tick()
        trip = since(self._sent_ms, self.loop.ms)
        held = max(0, min(sent - received, trip))
        if self._pause_ms or not self._clock.is_set:
            self.loop.journal.note("sntp", "the clock is set from", self.endpoint)
        self._pause_ms = 0
        self._rest(self._every_ms)
        self._clock.set(*divmod(sent + (trip - held) // 2, DAY_MS))

    def _fail(self, reason: str, least_ms: int = 0) -> None:
        if not self._pause_ms:
            self.loop.journal.note("sntp", f"no time from {self.endpoint}:", reason)
        pause = max(2 * self._pause_ms, _FIRST_PAUSE_MS, least_ms)
        self._pause_ms = min(pause, self._every_ms)
        self._rest(self._pause_ms)

    def _rest(self, duration_ms: int) -> None:
        if self._socket is not None:
            self.loop.close(self._socket)  # type: ignore[arg-type]
            self._socket = None
        self._is_asking = False
        self._due_ms = after(self.loop.ms, duration_ms)
        self.wake_ms(duration_ms)
