"""Modbus/TCP framing."""

from rtu.modbus.fast import copy
from rtu.modbus.framer import BROKEN, Framer, Framing
from rtu.modbus.pdu import FUNCTION, UNIT, put_word, word
from rtu.runtime.ticks import COUNTER_MASK


class MbapFramer(Framer):
    numbered = True
    stride = 1  # from one transaction id to the next
    checked_bits = 0xFFFF  # of the id in a reply

    def __init__(self, framing: Framing) -> None:
        super().__init__(framing)
        self.transaction = 0
        self._end = 0

    def take(self) -> int:
        if self.fill < UNIT:
            return 0
        inbox = self.inbox
        size = (inbox[4] << 8 | inbox[5]) - 1
        is_foreign = (inbox[2] or inbox[3]) and self.framing.checks_protocol
        if is_foreign or not 0 < size <= self.max_pdu:
            self.bad_frames = (self.bad_frames + 1) & COUNTER_MASK
            return BROKEN
        end = FUNCTION + size
        if self.fill < end:
            return 0
        self._end = end
        return size

    def drop(self) -> None:
        rest = self.fill - self._end
        if rest > 0:
            copy(self.inbox, 0, self.inbox, self._end, rest)
            self.fill = rest
        else:
            self.fill = 0

    def seal(self, size: int) -> int:
        out = self.out
        if self.is_master:
            self.transaction = (self.transaction + self.stride) & 0xFFFF
            put_word(out, 0, self.transaction)
        else:
            out[0] = self.inbox[0]
            out[1] = self.inbox[1]
            if not self.framing.checks_protocol:
                copy(out, 2, self.inbox, 2, 2)
        out[4] = (size + 1) >> 8
        out[5] = (size + 1) & 0xFF
        return FUNCTION + size

    def wire_size(self, size: int) -> int:
        return FUNCTION + size

    def is_current(self) -> bool:
        return not (word(self.inbox, 0) ^ self.transaction) & self.checked_bits
