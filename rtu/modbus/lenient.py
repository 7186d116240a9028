"""RTU replies inside TCP whose CRC may be wrong or missing."""

from rtu.modbus.fast import crc16
from rtu.modbus.framer import SILENCE, Framing
from rtu.modbus.pdu import FUNCTION, UNIT
from rtu.modbus.rtu import RtuFramer

_CRC = 2
_LEAST = 3  # unit, function and one byte


class LenientFramer(RtuFramer):
    def __init__(self, framing: Framing) -> None:
        super().__init__(framing)
        self._residue = lambda data, start, count: 0

    def take(self) -> int:
        at = self._reply_start()
        fill = self.fill
        if fill - at < _LEAST:
            return 0
        self.fill = min(fill + _CRC, len(self.inbox))  # as if the CRC had come
        length = self._frame_at(at)
        self.fill = fill
        if length < 0 and self.quiet == SILENCE:  # no header gives its length
            length = fill - at + (_CRC if crc16(self.inbox, at, fill - at) else 0)
        if not 0 < length - _LEAST <= self.max_pdu:
            return 0
        self._shift(at)
        self._end = min(UNIT + length, self.fill)
        return length - _LEAST

    def _reply_start(self) -> int:
        """The CRC of the reply before may have come after the request left."""
        inbox = self.inbox
        for at in range(UNIT, min(UNIT + _CRC + 1, self.fill - 1)):
            if inbox[at] == self.out[UNIT]:
                if inbox[at + 1] & 0x7F == self.out[FUNCTION]:
                    return at
        return UNIT
