"""Turns a request into its reply, for every connection of one server."""

from rtu.modbus.pdu import BODY, FUNCTION, ILLEGAL_FUNCTION, NO_PATH, UNIT
from rtu.slave.functions import WRITES, Slave
from rtu.ticks import COUNTER_MASK

HANG_UP = -256  # in place of a reply's size: close the connection


class Responder:
    to_strangers = -NO_PATH  # what another unit id gets, unless the line is shared

    def __init__(self) -> None:
        self.units: dict[int, Slave] = {}
        self.requests = 0
        self.exceptions = 0
        # On a shared line, unit 0 is a broadcast and other units are not our affair.
        self.is_shared_line = False

    def answer(self, frame: bytearray, size: int, out: bytearray) -> int:
        """The size of the reply in `out`, 0 for silence, or HANG_UP."""
        # MicroPython takes a frame of over 11 words from the heap, which is slow. That
        # is why this and what it calls for a read have so few local names.
        slave = self.units.get(frame[UNIT])
        if self.is_shared_line and (slave is None or frame[FUNCTION] & 0x80):
            if frame[UNIT] == 0 and frame[FUNCTION] in WRITES:
                self._broadcast(frame, size, out)
            return 0
        self.requests = (self.requests + 1) & COUNTER_MASK
        if slave is None:
            size = self.to_strangers
        else:
            handler = slave.handlers.get(frame[FUNCTION])
            size = handler(slave, frame, size, out) if handler else -ILLEGAL_FUNCTION
        out[UNIT] = frame[UNIT]
        out[FUNCTION] = frame[FUNCTION]
        if size >= 0 or size == HANG_UP:
            return size
        self.exceptions = (self.exceptions + 1) & COUNTER_MASK
        out[FUNCTION] |= 0x80
        out[BODY] = -size
        return 2

    def _broadcast(self, frame: bytearray, size: int, out: bytearray) -> None:
        self.requests = (self.requests + 1) & COUNTER_MASK
        for unit in self.units:
            slave = self.units[unit]
            handler = slave.handlers.get(frame[FUNCTION])
            if handler:
                handler(slave, frame, size, out)
