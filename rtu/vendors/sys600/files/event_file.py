"""Fetches a device's events from a file, and clears them once they are handed on."""

from rtu.features.polling.control import interrogate
from rtu.master.device import Device
from rtu.master.exchange import ANSWERED, WAITING, Exchange
from rtu.master.job import NOT_SENT
from rtu.master.routine import Routine
from rtu.modbus.pdu import BODY, FUNCTION, NO_RESPONSE, answers, put_word, word
from rtu.runtime.ticks import COUNTER_MASK, after
from rtu.vendors.sys600.files.requests import (
    FILE_PATIENCE_MS,
    FILE_REFERENCE,
    MOST_FILE_REGISTERS,
    READ_FILE,
    WRITE_FILE,
    WRITTEN_DATA,
    put_file_request,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.station import Station
    from rtu.vendors.sys600.files.device_files import DeviceFiles

_MOST_EVENTS = 8
_READ_DATA = BODY + 3
# What the exchange was last used for.
_NOTHING = 0
_COUNTING = 1
_FETCHING = 2
_CLEARING = 3


class _FileExchange(Exchange):
    owner: "EventFile"

    def reply_size(self) -> int:
        return self.size if self.writes else 4 + 2 * word(self.frame, BODY + 6)

    def accepts(self, request: bytearray, reply: bytearray, size: int) -> bool:
        if size != self.reply_size() or not answers(request, reply, size):
            return False
        return self.writes or (
            reply[BODY + 1] == size - 3 and reply[BODY + 2] == FILE_REFERENCE
        )

    def finished(self) -> None:
        self.owner.hasten(0)


class EventFile(Routine):
    # Positions and sizes are in registers.
    file = 2
    clears_itself = False
    count_at = 0
    overflow_at = 1
    overflow_mask = 0xFFFF
    records_at = 2
    record_size = 8
    clear_at = 0

    def __init__(
        self, station: "Station", files: "DeviceFiles", device: Device
    ) -> None:
        super().__init__(station.loop)
        self.device = device
        self.waiting = self.taken = self.overflows = self.unconfirmed = 0
        exchange = self.exchange = _FileExchange(device)
        exchange.owner = self
        device.link.agenda.join()
        self._station = station
        self._consumers = files.consumers
        self._stage = _NOTHING
        self._is_overflowing = False
        self._records: list[bytes] = []  # read, and not yet done with
        self._takers = 0  # how many consumers have them

    def __str__(self) -> str:
        return "events " + self.device.name

    def summary(self) -> str:
        held = len(self._records) if self.clears_itself else 0
        return (
            f"{self}: file={self.file} waiting={self.waiting} held={held}"
            f" taken={self.taken} overflows={self.overflows}"
            f" unconfirmed={self.unconfirmed} {self.trouble}"
        ).rstrip()

    def is_busy(self) -> bool:
        return self._stage != _NOTHING

    def take_step(self) -> None:
        exchange = self.exchange
        stage = self._stage
        self._stage = _NOTHING
        if stage == _NOTHING:
            self._count()
        elif exchange.state != ANSWERED or exchange.frame[FUNCTION] & 0x80:
            self._fail(stage)
            self.rest()
        elif stage == _COUNTING:
            self._counted()
        elif stage == _FETCHING:
            self._fetched()
        else:
            self._done()

    def _read(self, stage: int, record: int, count: int) -> None:
        exchange = self.exchange
        link = self.device.link
        self._stage = stage
        exchange.size = put_file_request(
            exchange.frame, READ_FILE, self.file, record, count
        )
        exchange.state = WAITING
        exchange.writes = False
        exchange.repeatable = stage == _COUNTING or not self.clears_itself
        exchange.deadline_ms = after(self.loop.ms, FILE_PATIENCE_MS)
        link.schedule(exchange, 0)  # among the polls, so that commands go first

    def _count(self) -> None:
        if self.clears_itself and self._records and self._hand_on():
            self._done()
        elif self.device.reading:
            first = min(self.count_at, self.overflow_at)
            self._read(_COUNTING, first, abs(self.count_at - self.overflow_at) + 1)
        else:
            self.rest()

    def _counted(self) -> None:
        frame = self.exchange.frame
        start = _READ_DATA - 2 * min(self.count_at, self.overflow_at)
        self.waiting = word(frame, start + 2 * self.count_at)
        if self.count_at == self.overflow_at:
            self.waiting &= ~self.overflow_mask
        flag = word(frame, start + 2 * self.overflow_at) & self.overflow_mask
        if flag and not self._is_overflowing:
            self.overflows = (self.overflows + 1) & COUNTER_MASK
            self._note_gap("overflow; the device has lost events")
        self._is_overflowing = flag != 0
        if self.clears_itself and self._records:
            pass  # the only copy of these is still here
        elif not self.waiting:
            self.trouble = ""
            self._forget()
        elif not self._consumers:
            self.complain("nothing takes events; they stay in the device")
        elif not (self.clears_itself or self.device.writing):
            self.complain("writing is off; events stay in the device")
        else:
            size = self.record_size
            count = min(self.waiting, _MOST_EVENTS, MOST_FILE_REGISTERS // size)
            self._read(_FETCHING, self.records_at, count * size)
            return
        self.rest()

    def _fetched(self) -> None:
        exchange = self.exchange
        frame = exchange.frame
        size = 2 * self.record_size
        self.loop.needs_collection = True
        places = range(_READ_DATA, FUNCTION + exchange.size, size)
        records = [bytes(frame[at : at + size]) for at in places]
        # Records that are known not to be cleared go to no consumer twice.
        if not self._records or records[: len(self._records)] != self._records:
            self._records = records
            self._takers = 0
        if self.clears_itself:
            self._is_overflowing = False
        if not self._hand_on():
            self.rest()
        elif self.clears_itself:
            self._done()
        else:
            self._stage = _CLEARING
            put_word(frame, WRITTEN_DATA, len(self._records))
            size = put_file_request(frame, WRITE_FILE, self.file, self.clear_at, 1)
            exchange.begin(size, FILE_PATIENCE_MS)

    def _hand_on(self) -> bool:
        self.loop.needs_collection = True
        consumers = self._consumers
        while self._takers < len(consumers):
            fault = None
            try:
                answer = consumers[self._takers](self.device.name, list(self._records))
            except Exception as error:
                answer = False
                fault = repr(error)
            self.loop.tick()
            if answer is False:
                self.complain("events were not taken; they are kept", fault)
                return False
            self._takers += 1
            if self._takers == len(consumers):
                self.taken = (self.taken + len(self._records)) & COUNTER_MASK
        return True

    def _done(self) -> None:
        self._forget()
        self.trouble = ""
        if not self.clears_itself:
            self._is_overflowing = False
        self.hasten(0)

    def _forget(self) -> None:
        if self._records:  # even clearing an empty list allocates
            self._records = []
        self._takers = 0

    def _fail(self, stage: int) -> None:
        exchange = self.exchange
        if exchange.state == NOT_SENT:
            return
        if exchange.state == ANSWERED and exchange.frame[BODY] != NO_RESPONSE:
            self.complain("refused with exception", exchange.frame[BODY])
        elif not exchange.repeatable:
            # Whatever the device did, the next round begins with a fresh count.
            self.unconfirmed = (self.unconfirmed + 1) & COUNTER_MASK
            self._forget()
            if stage == _CLEARING:
                self.complain("clear: outcome unknown; events may come twice")
            else:
                self._note_gap("read: outcome unknown; events may be lost")

    def _note_gap(self, text: str) -> None:
        self.loop.journal.note(self, text)
        if self.device.interrogates_on_overflow:
            interrogate(self._station, self.device)
