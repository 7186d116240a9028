"""What collecting events and reports shares: one request at a time, and a ring."""

from rtu.errors import SiteError
from rtu.features.storage.memory import memory_of
from rtu.features.storage.ring import Ring
from rtu.master.device import Device
from rtu.master.exchange import ANSWERED, WAITING, Exchange
from rtu.master.routine import Routine
from rtu.modbus.pdu import (
    BODY,
    FUNCTION,
    NO_PATH,
    NO_RESPONSE,
    answers,
    put_request,
    word,
)
from rtu.runtime.ticks import after

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.station import Station

WRITE_COIL = 5
SILENT = -1  # as an outcome; 0 is a normal reply, and the others are exception codes
_IDLE = 0
_QUEUE_MS = 5000
_LONGEST_REPLY = 1024


def collected_ring(device: str, report: int) -> str:
    """The name of the ring. Report 0 is the event log."""
    return f"collected-{device}-" + (f"report-{report}" if report else "events")


class Collection:
    key = "collection"

    def __init__(self) -> None:
        self.collectors: dict[str, Collector] = {}  # by the name of the ring

    def status_lines(self) -> "list[str]":
        return [self.collectors[name].summary() for name in sorted(self.collectors)]


class _Query(Exchange):
    """A log's reply counts bytes in every length mode, whatever the quantity asked."""

    owner: "Collector"
    step = 1  # the reply's data are a multiple of this many bytes,
    exact = 0  # or just this many

    def reply_size(self) -> int:
        if self.writes or self.exact:
            return 5 if self.writes else 2 + self.exact
        return min(self.device.link.channel.framer.max_pdu, _LONGEST_REPLY)

    def accepts(self, request: bytearray, reply: bytearray, size: int) -> bool:
        if self.writes:
            return answers(request, reply, size)
        size += FUNCTION - self.owner.data_at
        if size < 0 or size % self.step or (self.exact and size != self.exact):
            return False
        is_long = self.owner.data_at > BODY + 1
        return size == (word(reply, BODY) if is_long else reply[BODY])

    def finished(self) -> None:
        self.owner.finished_ms = self.owner.loop.ms
        self.owner.hasten(0)


class Collector(Routine):
    """Works in rounds. Each step asks the next question, or calls `rest`."""

    address = 0
    function = 3

    def __init__(
        self, station: "Station", device: Device, report: int, keep: int
    ) -> None:
        super().__init__(station.loop)
        self.device = device
        self.report = report
        self.ring = Ring(station, collected_ring(device.name, report), 0, keep)
        self.query = self.exchange = _Query(device)
        self.query.owner = self
        self.data_at = BODY + 1
        self.finished_ms = 0
        self.stage = _IDLE
        self._memory = memory_of(station)
        device.link.agenda.join()

    def __str__(self) -> str:
        what = f"report {self.report}" if self.report else "events"
        return f"collect {self.device.name} {what}"

    def summary(self) -> str:
        ring = self.ring
        return (
            f"{self}: stored={ring.next} held={ring.next - ring.first}"
            f" {self.progress()} {ring.trouble or self.trouble}"
        ).rstrip()

    def start(self) -> None:
        self.ring.open()
        if not self.ring.trouble:
            super().start()

    def progress(self) -> str:
        raise NotImplementedError

    def begin_round(self) -> None:
        raise NotImplementedError

    def proceed(self, stage: int, outcome: int) -> None:
        raise NotImplementedError

    def take_step(self) -> None:
        query = self.query
        stage = self.stage
        if stage and not self._memory.may_write(self.finished_ms):
            self.hasten(1)
            return
        self.stage = _IDLE
        outcome = 0 if query.state == ANSWERED else SILENT
        if not outcome and query.frame[FUNCTION] & 0x80:
            code = query.frame[BODY]
            outcome = SILENT if code == NO_PATH or code == NO_RESPONSE else code or 4
        try:
            if stage:
                self.proceed(stage, outcome)
            else:
                self.begin_round()
        except (OSError, SiteError) as error:
            self.not_stored(error.args[-1])

    def not_stored(self, reason: str) -> None:
        self.give_up(f"records stay in the device: {reason}")

    def give_up(self, text: str, detail: object = None) -> None:
        self.complain(text, detail)
        self.rest()

    def fail(self, outcome: int) -> None:
        if outcome == SILENT:
            self.give_up("no answer")
        else:
            self.give_up("refused with exception", outcome)

    def ask(
        self,
        stage: int,
        function: int,
        address: int,
        value: int,
        step: int = 1,
        exact: int = 0,
        is_register: bool = False,
    ) -> None:
        query = self.query
        device = self.device
        query.writes = function == WRITE_COIL
        if not device.reading:
            self.give_up("reading is off")
            return
        self.stage = stage
        query.size = put_request(query.frame, function, address, value)
        query.step = step
        query.exact = exact
        query.repeatable = self.report > 0  # reading events changes the device
        query.is_echoed = is_register  # or the link would recast the reply
        count_size = device.link.channel.framer.framing.count_size
        self.data_at = BODY + (1 if is_register else count_size)
        if query.writes:
            query.begin(query.size, _QUEUE_MS)
            return
        query.state = WAITING
        query.deadline_ms = after(self.loop.ms, _QUEUE_MS)
        device.link.schedule(query, 0)  # among the polls, so that it starves none

    def data_size(self) -> int:
        return FUNCTION + self.query.size - self.data_at

    def data(self) -> bytes:
        self.loop.needs_collection = True
        return bytes(self.query.frame[self.data_at : FUNCTION + self.query.size])
