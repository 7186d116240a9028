"""Writes the time of day to a file of a device."""

from rtu.master.device import Device
from rtu.master.exchange import ANSWERED, WAITING, Exchange
from rtu.master.job import NOT_SENT
from rtu.master.routine import Routine
from rtu.modbus.pdu import BODY, FUNCTION, NO_RESPONSE, put_word, word
from rtu.runtime.clock import DAY_MS, date_of
from rtu.runtime.ticks import COUNTER_MASK
from rtu.vendors.sys600.files.requests import (
    FILE_PATIENCE_MS,
    READ_FILE,
    WRITE_FILE,
    WRITTEN_DATA,
    put_file_request,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from rtu.station import Station
    from rtu.vendors.sys600.files.device_files import DeviceFiles

_TIME_FIELDS = 7
_MOST_TIME_BYTES = 244
_SYNC_RETRY_MS = 10_000


class _TimeExchange(Exchange):
    owner: "TimeSync"

    def request(self, out: bytearray) -> int:
        self.size = self.owner.compose(out)
        return self.size

    def reply_size(self) -> int:
        return self.size

    def finished(self) -> None:
        self.owner.conclude()


class TimeSync(Routine):
    file = 7
    time_at = 0
    offset_ms = 0

    def __init__(
        self, station: "Station", files: "DeviceFiles", device: Device
    ) -> None:
        super().__init__(station.loop)
        self.device = device
        self.syncs = 0
        self.waiters: list[Callable[[], None]] = []  # told once, when a sync has ended
        exchange = self.exchange = _TimeExchange(device)
        exchange.owner = self
        self._encoders = files.encoders
        self._is_encoded = True
        self._clock = station.clock()
        self._clock.listeners.append(self._clock_moved)

    def __str__(self) -> str:
        return "timesync " + self.device.name

    def summary(self) -> str:
        return f"{self}: file={self.file} syncs={self.syncs} {self.trouble}".rstrip()

    def _clock_moved(self) -> None:
        if self.interval_ms:
            self.hasten(0)

    def take_step(self) -> None:
        self.send()

    def send(self) -> bool:
        """False if nothing will be sent; `trouble` says why."""
        exchange = self.exchange
        self._clock.read()
        if not self._clock.is_set:
            self.complain("not sent: the clock is not set")
        elif not self.device.writing:
            self.complain("not sent: writing is off")
        else:
            if exchange.state != WAITING:
                exchange.frame[FUNCTION] = WRITE_FILE
                exchange.begin(0, FILE_PATIENCE_MS)
            return True
        self._try_later()
        return False

    def compose(self, out: bytearray) -> int:
        """Called when the link is ready to send, so the wait in its queue is no error."""
        clock = self._clock
        clock.read()
        ms = clock.ms + self.offset_ms
        date = date_of(clock.day + ms // DAY_MS)
        ms %= DAY_MS
        put_word(out, WRITTEN_DATA, date // 10_000)
        put_word(out, WRITTEN_DATA + 2, date // 100 % 100)
        put_word(out, WRITTEN_DATA + 4, date % 100)
        put_word(out, WRITTEN_DATA + 6, ms // 3_600_000)
        put_word(out, WRITTEN_DATA + 8, ms // 60_000 % 60)
        put_word(out, WRITTEN_DATA + 10, ms // 1000 % 60)
        put_word(out, WRITTEN_DATA + 12, ms % 1000)
        try:
            count = self._recode(out) if self._encoders else _TIME_FIELDS
        except Exception as error:
            self.complain("not sent: the time could not be encoded", repr(error))
            self._is_encoded = False
            # The link has to send something now, and a read does no harm.
            return put_file_request(out, READ_FILE, self.file, self.time_at, 1)
        self._is_encoded = True
        return put_file_request(out, WRITE_FILE, self.file, self.time_at, count)

    def _recode(self, out: bytearray) -> int:
        self.loop.needs_collection = True
        time = tuple([word(out, WRITTEN_DATA + 2 * n) for n in range(_TIME_FIELDS)])
        for encoder in self._encoders:
            data = encoder(self.device.name, time)
            if data is None:
                continue
            size = len(data) if isinstance(data, (bytes, bytearray)) else 0
            if size & 1 or not 0 < size <= _MOST_TIME_BYTES:
                raise ValueError("expected an even number of bytes, from 2 to 244")
            out[WRITTEN_DATA : WRITTEN_DATA + size] = data
            return size // 2
        return _TIME_FIELDS

    def conclude(self) -> None:
        exchange = self.exchange
        code = exchange.frame[BODY] if exchange.frame[FUNCTION] & 0x80 else -1
        self._try_later()
        if exchange.state == NOT_SENT:
            self.complain("not sent")
        elif not self._is_encoded:
            pass
        elif exchange.state != ANSWERED or code == NO_RESPONSE:
            self.complain("no answer; outcome unknown")
        elif code >= 0:
            self.complain("refused with exception", code)
            self.rest()
        else:
            self.trouble = ""
            self.syncs = (self.syncs + 1) & COUNTER_MASK
            self.rest()
        while self.waiters:
            self.waiters.pop()()

    def _try_later(self) -> None:
        self.hasten(min(self.interval_ms, _SYNC_RETRY_MS) or -1)
