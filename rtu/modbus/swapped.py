"""RTU framing for devices that send the high byte of the CRC first."""

from rtu.modbus.fast import crc16
from rtu.modbus.framer import Framing
from rtu.modbus.pdu import word
from rtu.modbus.rtu import RtuFramer


def _swapped_residue(data: "bytes | bytearray", start: int, count: int) -> int:
    return crc16(data, start, count - 2) ^ word(data, start + count - 2)


class SwappedFramer(RtuFramer):
    def __init__(self, framing: Framing) -> None:
        super().__init__(framing)
        self._residue = _swapped_residue

    def seal(self, size: int) -> int:
        end = super().seal(size)
        out = self.out
        out[end - 2], out[end - 1] = out[end - 1], out[end - 2]
        return end
