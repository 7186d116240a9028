"""Modbus ASCII framing, on serial lines and inside TCP."""

from rtu.modbus.fast import copy
from rtu.modbus.framer import Framer, Framing
from rtu.modbus.pdu import FUNCTION, UNIT
from rtu.runtime.ticks import COUNTER_MASK

_COLON = 0x3A
_CR = 0x0D
_LF = 0x0A
_DIGITS = b"0123456789ABCDEF"


def _digit(letter: int) -> int:
    """The value of a hexadecimal digit; for anything else, too large for a byte."""
    if 0x30 <= letter <= 0x39:
        return letter - 0x30
    return (letter | 0x20) - 0x57 if 0x61 <= letter | 0x20 <= 0x66 else 0x100


class AsciiFramer(Framer):
    timed = True
    is_text = True

    def __init__(self, framing: Framing) -> None:
        super().__init__(framing)
        self.inbox = bytearray(self.wire_size(self.max_pdu))
        self.wire = bytearray(len(self.inbox))
        self._scanned = 0

    def reset(self) -> None:
        self.fill = self._scanned = 0

    def take(self) -> int:
        inbox = self.inbox
        last = _LF if self.is_master else self.framing.delimiter
        while self._scanned < self.fill:
            at = self._scanned
            self._scanned += 1
            if at and inbox[at] == last and inbox[at - 1] == _CR:
                size = self._decode(at - 1)
                if size:
                    return size
                self._reject(at + 1)
            elif at and inbox[at] == _COLON:
                self._reject(at)
        if self.fill == len(inbox) or (self.fill and inbox[0] != _COLON):
            self._reject(self.fill)
        return 0

    def drop(self) -> None:
        self._shift(self._scanned)

    def seal(self, size: int) -> int:
        out = self.out
        wire = self.wire
        total = 0
        for at in range(UNIT, FUNCTION + size):
            total += out[at]
        out[FUNCTION + size] = -total & 0xFF
        wire[0] = _COLON
        end = 1
        for at in range(UNIT, FUNCTION + size + 1):
            wire[end] = _DIGITS[out[at] >> 4]
            wire[end + 1] = _DIGITS[out[at] & 15]
            end += 2
        wire[end] = _CR
        wire[end + 1] = self.framing.delimiter if self.is_master else _LF
        return end + 2

    def wire_size(self, size: int) -> int:
        return 2 * size + 7

    def _decode(self, end: int) -> int:
        """The size of the PDU before `end`, or 0 if the digits or the LRC are wrong."""
        inbox = self.inbox
        if inbox[0] != _COLON or end < 7 or not end & 1:
            return 0
        total = 0
        for at in range(end >> 1):
            byte = _digit(inbox[2 * at + 1]) << 4 | _digit(inbox[2 * at + 2])
            if byte > 0xFF:
                return 0
            self.frame[UNIT + at] = byte
            total += byte
        return 0 if total & 0xFF and self.framing.checks_sum else (end >> 1) - 2

    def _reject(self, to: int) -> None:
        if self.inbox[0] == _COLON:  # anything else is noise between frames
            self.bad_frames = (self.bad_frames + 1) & COUNTER_MASK
        self._shift(to)

    def _shift(self, to: int) -> None:
        self.fill -= to
        copy(self.inbox, 0, self.inbox, to, self.fill)
        self._scanned = 0
