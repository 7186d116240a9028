"""Turns a request into its reply, for every connection of one server."""

from array import array

from rtu.modbus.pdu import BODY, BUSY, FUNCTION, NO_PATH, UNIT
from rtu.slave.functions import Slave
from rtu.ticks import COUNTER_MASK

# In place of a reply's size.
HANG_UP = -256  # close the connection
ROUTED = -257  # the request is for the gateway

# A remark is an exception code or these flags, under the number of its request.
UNANSWERED = 0x100
BROADCAST = 0x200
REMARK_BITS = 13
REMARKS = 32


class Responder:
    to_strangers = -NO_PATH  # what another unit id gets, unless the line is shared
    # On a shared line, unit 0 is a broadcast and other units are not our affair.
    is_shared_line = False

    def __init__(self) -> None:
        self.units: dict[int, Slave | None] = {}  # None for a unit that is routed
        self.requests = 0
        self.exceptions = 0
        # Frames for others; requests unanswered, refused unheard, busy, not acknowledged.
        self.tallies = array("i", (0, 0, 0, 0, 0))
        # Only unusual requests leave one, so that ordinary ones cost nothing.
        self.remarks = array("i", bytearray(4 * REMARKS))

    def answer(self, frame: bytearray, size: int, out: bytearray) -> int:
        """The size of the reply in `out`, 0 for silence, HANG_UP or ROUTED."""
        # MicroPython takes a frame of over 11 words from the heap, which is slow. That
        # is why this and what it calls for a read have so few local names.
        slave = self.units.get(frame[UNIT])
        out[UNIT] = frame[UNIT]
        out[FUNCTION] = frame[FUNCTION]
        if slave is None or (frame[FUNCTION] & 0x80 and self.is_shared_line):
            return self._not_ours(frame, size, out)
        self.requests = (self.requests + 1) & COUNTER_MASK
        handler = slave.handlers.get(frame[FUNCTION]) or slave.handlers[-1]
        size = handler(slave, frame, size, out)
        return size if size > 0 else self._unusual(size, out)

    def _not_ours(self, frame: bytearray, size: int, out: bytearray) -> int:
        unit = frame[UNIT]
        is_request = not (self.is_shared_line and frame[FUNCTION] & 0x80)
        if self.is_shared_line and is_request and unit == 0:
            self.broadcast(frame, size, out)
        else:
            self._tally(0)
        if is_request and unit in self.units:
            return ROUTED
        if self.is_shared_line or self.to_strangers != -NO_PATH:
            return 0 if self.is_shared_line else self.to_strangers
        out[FUNCTION] |= 0x80
        out[BODY] = NO_PATH
        return 2

    def broadcast(self, frame: bytearray, size: int, out: bytearray) -> None:
        self.requests = (self.requests + 1) & COUNTER_MASK
        self._tally(1)
        self.remark(UNANSWERED | BROADCAST)
        done = 0
        if frame[FUNCTION] in (5, 6, 15, 16, 21, 22):
            for unit in self.units:
                slave = self.units[unit]
                if slave is not None and slave.unit == unit:
                    handler = slave.handlers.get(frame[FUNCTION]) or slave.handlers[-1]
                    done += handler(slave, frame, size, out) > 0
        if not done:
            self._tally(2)

    def _unusual(self, size: int, out: bytearray) -> int:
        if not size or size <= HANG_UP:
            self._tally(1)
            self._tally(2)
            self.remark(UNANSWERED)
            return size
        self.exceptions = (self.exceptions + 1) & COUNTER_MASK
        if -size == BUSY or -size == 7:
            self._tally(3 - BUSY - size)
        self.remark(-size)
        out[FUNCTION] |= 0x80
        out[BODY] = -size
        return 2

    def _tally(self, which: int) -> None:
        self.tallies[which] = (self.tallies[which] + 1) & COUNTER_MASK

    def remark(self, flags: int) -> None:
        """Note something about the request in hand."""
        slot = self.requests % REMARKS
        number = self.requests & 0xFFFF
        if self.remarks[slot] >> REMARK_BITS != number:
            self.remarks[slot] = number << REMARK_BITS
        self.remarks[slot] |= flags
