"""A control room's master on one of the RTU's servers. It never repeats a request."""

from benchmarks.faults.fault_schedule import FaultSchedule
from benchmarks.faults.links import BAUD, HOST
from benchmarks.faults.world import MS, SECOND
from benchmarks.frames import SERIAL, TCP, reply_size, split_off, unwrap, wrap
from rtu_sim.network import Connection
from rtu_sim.streams import SimStream

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    # It gives a unit and PDU, and what is to be done with the PDU of a normal reply.
    Request = tuple[bytes, Callable[[bytes], None]]
    Errand = Callable[[], Request]


class Client:
    is_strict = False  # every request has to get a normal reply

    def __init__(self, fault_schedule: FaultSchedule, kind: str, port: int) -> None:
        self.kind = kind
        self.words = (
            f"{kind} room {BAUD} 8E1" if kind == SERIAL else f"{kind} {HOST}:{port}"
        )
        self.reads: list[Errand] = []
        self.writes: list[Errand] = []
        self.queue: list[Errand] = []
        self._fault_schedule = fault_schedule
        self._world = fault_schedule.world
        self._port = port
        self._stream: SimStream | None = None
        self._request: Request | None = None
        self._number = 0
        self._inbox = b""
        self._is_busy = False

    def order(self, errands: "list[Errand]") -> None:
        self.queue += errands
        if not self._is_busy:
            self._next()

    def is_idle(self) -> bool:
        return not self._is_busy

    def _next(self) -> None:
        self._is_busy = bool(self.queue)
        if not self._is_busy:
            return
        world, fault_schedule = self._world, self._fault_schedule
        stream = self._stream or self._open()
        self._request = self.queue.pop(0)()
        self._number += 1
        self._inbox = b""
        world.count("transactions: requests of clients")
        frame = wrap(self.kind, self._request[0], self._number & 0xFFFF)
        pieces = fault_schedule.pieces(fault_schedule.damage(self.kind, frame))
        if isinstance(stream, Connection) and fault_schedule.strikes():
            if world.between(0, 1):
                world.count("fault: half-open connection")
                stream.cut()
            else:
                world.count("fault: stalled connection")
                pieces = [
                    (0, frame[:3]),
                    (fault_schedule.spell(20 * SECOND), frame[3:]),
                ]
        for offset, piece in pieces:
            world.later(offset, self._send, stream, piece)
        world.later(
            (5 if self.kind == TCP else 1) * SECOND, self._give_up, self._number
        )

    def _open(self) -> SimStream:
        world = self._world
        if self.kind == SERIAL:
            self._stream = world.tap("room", BAUD)
        else:
            self._stream = world.network.connect(HOST, self._port)
        world.readers[self._stream] = self._read
        return self._stream

    def _close(self) -> None:
        if self._stream is not None and self.kind != SERIAL:
            self._world.hang_up(self._stream)
            self._stream = None

    def _send(self, stream: SimStream, data: bytes) -> None:
        if stream.is_open:
            stream.send(data)

    def _read(self, stream: SimStream) -> None:
        self._inbox += stream.receive()
        message, number = unwrap(self.kind, split_off(self.kind, self._inbox)[0])
        if stream.is_ended:
            self._close()
        if not message or len(message) != reply_size(message) or not self._request:
            return
        asked, take = self._request
        is_ours = self.kind != TCP or number == self._number & 0xFFFF
        if not is_ours or (message[0], message[1] & 0x7F) != (asked[0], asked[1]):
            self._world.violated("wrong reply", f"{message.hex()} to {asked.hex()}")
        elif message[1] & 0x80:
            self._fail(f"exception {message[2]:02X}")
        elif asked[1] > 4 and message != asked[:6]:
            self._world.violated("wrong reply", f"{message.hex()} to {asked.hex()}")
        else:
            self._world.count("transactions: normal replies to clients")
            take(message[1:])
        self._finish()

    def _give_up(self, number: int) -> None:
        if number == self._number and self._request is not None:
            self._fail("no reply")
            self._close()
            self._finish()

    def _fail(self, what: str) -> None:
        if self.is_strict and self._request is not None:
            text = f"the {self.kind} client got {what} to {self._request[0].hex()}"
            self._world.violated("no recovery", text)

    def _finish(self) -> None:
        self._request = None
        self._world.later(10 * MS, self._next)
