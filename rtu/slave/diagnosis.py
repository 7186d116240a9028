"""Functions 7 and 8, in which a slave speaks of itself."""

from rtu.modbus.fast import copy
from rtu.modbus.pdu import (
    BODY,
    HOLDING_REGISTERS,
    ILLEGAL_ADDRESS,
    ILLEGAL_VALUE,
    word,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.slave.functions import Slave


def read_exception_status(
    slave: "Slave", frame: bytearray, size: int, out: bytearray
) -> int:
    if size != 1:
        return -ILLEGAL_VALUE
    status = 0
    if slave.status_place is not None:
        number, address = slave.status_place
        for bit in range(8 if number < HOLDING_REGISTERS else 1):
            size = slave.tables[number].read(address + bit, 1, out)
            if size > 0:
                status |= out[BODY + size] << bit
            elif size != -ILLEGAL_ADDRESS:
                return size
    out[BODY] = status
    return 2


def diagnose(slave: "Slave", frame: bytearray, size: int, out: bytearray) -> int:
    if size < 3:
        return -ILLEGAL_VALUE
    if word(frame, BODY):
        return -slave.subfunction_exception
    if size != 5 and not slave.echoes_any_size:
        return 0
    copy(out, BODY, frame, BODY, size - 1)
    return size
