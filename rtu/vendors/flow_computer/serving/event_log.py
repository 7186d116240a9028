"""The event log as Enron Modbus serves it: a register to read, a coil to acknowledge."""

from rtu.features.events.log import EventLog, exception_for
from rtu.features.events.record import SERVED_SIZE, is_alarm
from rtu.modbus.fast import copy
from rtu.modbus.pdu import DEVICE_FAILURE, ILLEGAL_FUNCTION
from rtu.slave.responder import Responder

_MOST = 12  # records to a reply
_SESSION_SECONDS = 60


class LogService:
    """One server's view: it can acknowledge only what it has sent itself."""

    acknowledges_on = True  # else off acknowledges, and on clears
    shows_limit = False
    advances = False

    def __init__(self, log: EventLog, responder: Responder) -> None:
        self._log = log
        self._responder = responder
        self._sent = 0  # the number after the last record that was sent
        self._read_at = 0

    def read(
        self, address: int, quantity: int, out: bytearray, at: int, room: int
    ) -> int:
        log = self._log
        if log.ring.trouble:
            return -DEVICE_FAILURE
        number = log.oldest()
        seconds = log.loop.seconds
        if self.advances and seconds - self._read_at <= _SESSION_SECONDS:
            number = max(number, self._sent)
        self._read_at = seconds
        if number == log.ring.next:
            return 0  # the usual answer, which leaves no garbage
        log.loop.needs_collection = True
        size = 0
        room = min(room, _MOST * SERVED_SIZE)
        while number < log.ring.next and size + SERVED_SIZE <= room:
            record = log.read(number)
            number += 1
            if record:
                if is_alarm(record) and not self.shows_limit:
                    record = record[: SERVED_SIZE - 4] + bytes(4)
                copy(out, at + size, record, 0, SERVED_SIZE)
                size += SERVED_SIZE
        self._sent = number
        log.publish()
        return size

    def write(self, is_on: bool) -> int:
        log = self._log
        if self._responder.is_broadcast:
            return ILLEGAL_FUNCTION
        try:
            if bool(is_on) == self.acknowledges_on:
                log.acknowledge(self._sent)
            elif is_on:
                count = log.ring.next - log.oldest()
                log.acknowledge(log.ring.next)
                log.loop.journal.note("eventlog", "cleared; records removed:", count)
            else:
                self._sent = 0
        except OSError as error:
            return exception_for(error)
        return 0
