"""Functions 7, 8, 11 and 12, in which a slave speaks of its own state."""

from array import array

from rtu.modbus.fast import copy
from rtu.modbus.pdu import (
    BODY,
    HOLDING_REGISTERS,
    ILLEGAL_ADDRESS,
    ILLEGAL_FUNCTION,
    ILLEGAL_VALUE,
    put_word,
    word,
)
from rtu.slave.functions import Slave
from rtu.slave.responder import (
    BROADCAST,
    BUSY_REPLIES,
    EVENT_BITS,
    FOR_OTHERS,
    LOGGED_REQUESTS,
    NAK_REPLIES,
    NO_REPLIES,
    NOT_DONE,
    UNANSWERED,
    Responder,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container

    from rtu.slave.functions import Handler

# Further flags of a logged event.
_LISTENING = 0x400
_FELL_SILENT = 0x800
_RESTARTED = 0x1000

_RESTART = 1
_REGISTER = 2
_DELIMITER = 3
_LISTEN_ONLY = 4
_CLEAR = 10
_FIRST_COUNTER = 11
_OVERRUNS = 18
_CLEAR_OVERRUNS = 20
_EVENTS = 19  # no sub-function: the counter of function 11
SUBFUNCTIONS = (0, 1, 2, 3, 4, 10, 11, 12, 13, 14, 15, 16, 17, 18, 20)
_CHANGING = (_RESTART, _DELIMITER, _LISTEN_ONLY, _CLEAR, _CLEAR_OVERRUNS)
_TALLIES = (NO_REPLIES, NAK_REPLIES, BUSY_REPLIES)  # of sub-functions 15 to 17
_LOG_SIZE = 64
_SEND_FLAGS = b"\x00\x01\x01\x01\x02\x04\x04\x08"  # by exception code


class Diagnosis:
    status_place: "tuple[int, int] | None" = None  # table and address, for function 7
    register_place: "tuple[int, int] | None" = None
    subfunctions: "Container[int]" = SUBFUNCTIONS
    subfunction_exception = ILLEGAL_FUNCTION
    echoes_any_size = True

    def __init__(self, slave: Slave) -> None:
        self._server = slave.server
        self._responder: Responder = slave.server.responder
        self._is_writable = 6 in slave.handlers
        self._handlers = slave.handlers
        self._muted: dict[int, Handler] = {-1: self._listen}
        self._zeros = array("i", bytearray(4 * 9))  # each counter when last cleared
        self._fetches = 0
        self._log_start = 0  # requests up to this one are not in the log

    def exception_status(
        self, slave: Slave, frame: bytearray, size: int, out: bytearray
    ) -> int:
        status = self._peek(slave, self.status_place, 8, out)
        if size != 1 or status < 0:
            return status if size == 1 else -ILLEGAL_VALUE
        out[BODY] = status & 0xFF
        return 2

    def _peek(
        self, slave: Slave, place: "tuple[int, int] | None", bits: int, out: bytearray
    ) -> int:
        """A register, or so many bits from an address on. What is missing is zero."""
        value = 0
        if place is not None:
            is_register = place[0] >= HOLDING_REGISTERS
            for bit in range(1 if is_register else min(bits, 0x10000 - place[1])):
                size = slave.tables[place[0]].read(place[1] + bit, 1, out)
                if size > 0:
                    value |= (
                        word(out, BODY + 1) if is_register else out[BODY + 1] << bit
                    )
                elif size != -ILLEGAL_ADDRESS:
                    return size
        return value

    def diagnose(
        self, slave: Slave, frame: bytearray, size: int, out: bytearray
    ) -> int:
        if size < 3:
            return -ILLEGAL_VALUE
        subfunction = word(frame, BODY)
        if subfunction not in self.subfunctions or subfunction not in SUBFUNCTIONS:
            return -self.subfunction_exception
        if subfunction in _CHANGING and not self._is_writable:
            return -ILLEGAL_FUNCTION
        if subfunction:
            if size != 5:
                return -ILLEGAL_VALUE
            value = self._act(slave, subfunction, word(frame, BODY + 2), out)
            if value < 0 or subfunction == _LISTEN_ONLY:
                return value
            put_word(out, BODY, subfunction)
            put_word(out, BODY + 2, value)
        elif size == 5 or self.echoes_any_size:
            copy(out, BODY, frame, BODY, size - 1)
        else:
            return 0
        return size

    def _act(self, slave: Slave, subfunction: int, data: int, out: bytearray) -> int:
        """The data of the reply, or minus an exception code."""
        if subfunction == _DELIMITER:
            framing = self._server.framing
            if data & 0xFF or not framing.kind.is_text or data >> 8 == 0x3A:
                return -ILLEGAL_VALUE
            if not hasattr(self._server, "channel"):  # it would lock other clients out
                return -ILLEGAL_FUNCTION
            framing.delimiter = data >> 8
        elif data and (subfunction != _RESTART or data != 0xFF00):
            return -ILLEGAL_VALUE
        elif subfunction == _RESTART:
            self._restart(slave, data, False)
        elif subfunction == _REGISTER:
            return self._peek(slave, self.register_place, 16, out)
        elif subfunction == _LISTEN_ONLY:
            slave.handlers = self._muted
            self._responder.log_event(_FELL_SILENT)
        elif subfunction == _CLEAR:
            self._clear(False)
            self._clear_register(slave, out)
        elif subfunction != _CLEAR_OVERRUNS:
            return self._count(subfunction)
        return data

    def _listen(self, slave: Slave, frame: bytearray, size: int, out: bytearray) -> int:
        self._responder.log_event(_LISTENING)
        if size == 5 and frame[BODY - 1] == 8 and word(frame, BODY) == _RESTART:
            data = word(frame, BODY + 2)
            if data == 0 or data == 0xFF00:
                self._restart(slave, data, True)
        return 0

    def _restart(self, slave: Slave, clears_log: int, is_silent: bool) -> None:
        slave.handlers = self._handlers
        self._server.framing.delimiter = 0x0A
        self._clear(is_silent)
        self._responder.log_event(_RESTARTED)
        if clears_log:
            self._log_start = self._responder.requests

    def _clear_register(self, slave: Slave, out: bytearray) -> None:
        place = self.register_place
        if place is not None and place[0] == HOLDING_REGISTERS:
            put_word(out, BODY, 0)
            slave.tables[HOLDING_REGISTERS].write(place[1], 1, out, BODY)

    def _total(self, counter: int) -> int:
        responder = self._responder
        tallies = responder.tallies
        if counter == 11:
            return responder.requests + tallies[FOR_OTHERS]
        if counter == 12:
            bad_frames: int = self._server.bad_frames()
            return bad_frames
        if counter == 13:
            return responder.exceptions
        if counter == 14:
            return responder.requests
        if counter == _EVENTS:
            return (
                responder.requests
                - responder.exceptions
                - tallies[NOT_DONE]
                - self._fetches
            )
        # No port can see an overrun; the frame that it damages counts as an error.
        if counter == _OVERRUNS:
            return 0
        return tallies[_TALLIES[counter - 15]]

    def _count(self, counter: int) -> int:
        return (self._total(counter) - self._zeros[counter - _FIRST_COUNTER]) & 0xFFFF

    def _clear(self, is_silent: bool) -> None:
        for counter in range(_FIRST_COUNTER, _EVENTS + 1):
            self._zeros[counter - _FIRST_COUNTER] = self._total(counter) & 0xFFFF
        if is_silent:  # this very request has yet to be tallied as such
            self._zeros[15 - _FIRST_COUNTER] += 1
            self._zeros[_EVENTS - _FIRST_COUNTER] -= 1

    def event_counter(
        self, slave: Slave, frame: bytearray, size: int, out: bytearray
    ) -> int:
        if size != 1:
            return -ILLEGAL_VALUE
        self._fetches = (self._fetches + 1) & 0xFFFF
        put_word(out, BODY, 0)  # never busy with an earlier command
        put_word(out, BODY + 2, self._count(_EVENTS))
        return 5

    def event_log(
        self, slave: Slave, frame: bytearray, size: int, out: bytearray
    ) -> int:
        if size != 1:
            return -ILLEGAL_VALUE
        responder = self._responder
        put_word(out, BODY + 1, 0)
        put_word(
            out, BODY + 3, (self._count(_EVENTS) - 1) & 0xFFFF
        )  # this one is not done
        put_word(out, BODY + 5, self._count(11))
        first = at = BODY + 7
        logged = responder.requests - self._log_start
        for back in range(
            LOGGED_REQUESTS if logged < 0 else min(logged + 1, LOGGED_REQUESTS)
        ):
            number = responder.requests - back
            event = responder.events[number % LOGGED_REQUESTS]
            event = event if event >> EVENT_BITS == number & 0xFFFF else 0
            at = self._put_events(out, at, event, back == 0, back == logged)
        size = min(at - first, _LOG_SIZE)
        out[BODY] = 6 + size
        return 8 + size

    def _put_events(
        self, out: bytearray, at: int, event: int, is_open: bool, is_gone: bool
    ) -> int:
        """The events of one request, the latest first."""
        if event & (_RESTARTED | _FELL_SILENT):
            out[at] = 4 if event & _FELL_SILENT else 0
            at += 1
        if is_gone:
            return at
        listening = 0x20 if event & _LISTENING else 0
        if not is_open:
            code = 0 if event & UNANSWERED else event & 0xFF
            out[at] = 0x40 | listening | (_SEND_FLAGS[code] if code < 8 else 2)
            at += 1
        out[at] = 0x80 | listening | (0x40 if event & BROADCAST else 0)
        return at + 1
