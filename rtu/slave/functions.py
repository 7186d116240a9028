"""Functions 1-6, 15 and 16.

A handler is given the slave, the request and its size, and the buffer for the reply.
It gives the size of the reply, or minus an exception code. As the specification orders,
it checks quantities (03), then addresses (02), and only then acts.
"""

from rtu.modbus.fast import copy
from rtu.modbus.pdu import (
    BODY,
    COILS,
    DEVICE_FAILURE,
    FUNCTION,
    HOLDING_REGISTERS,
    ILLEGAL_ADDRESS,
    ILLEGAL_FUNCTION,
    ILLEGAL_VALUE,
    data_size,
    word,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from rtu.slave.table import Table

    Handler = Callable[[Any, bytearray, int, bytearray], int]

_ON = bytearray(b"\x01\x00")
_OFF = bytearray(2)


class Slave:
    """What answers for one unit id. The handler at -1 takes all other functions."""

    def __init__(
        self, server: "Any", unit: int, handlers: "dict[int, Handler]"
    ) -> None:
        self.server = server
        self.unit = unit
        self.handlers = handlers
        self.tables: list[Table] = []

    def covers(self, table: int, address: int, count: int) -> bool:
        fills = self.tables[table].layout.fill >= 0 and address + count <= 0x10000
        return fills or self.tables[table].covers(address, count)

    def read_range(self, table: int, address: int, count: int, out: bytearray) -> int:
        return self.tables[table].read(address, count, out)

    def write_range(
        self, table: int, address: int, count: int, data: bytearray, at: int
    ) -> int:
        return self.tables[table].write(address, count, data, at)

    def write_check(self, point: int) -> int:
        """An exception code if this slave will not write the point now, else 0."""
        return 0


def _other(slave: Slave, frame: bytearray, size: int, out: bytearray) -> int:
    function = frame[FUNCTION]
    if function not in (7, 8, 11, 12, 17, 20, 21, 22, 23, 24, 43) or (
        21 <= function <= 23 and 6 not in slave.handlers
    ):
        return -ILLEGAL_FUNCTION
    # Most sites never see these, and a board has better uses for the heap.
    slave.server.loop.needs_collection = True
    try:
        from rtu.slave.extras import add_for

        add_for(slave, function)
    except MemoryError:
        return -DEVICE_FAILURE
    return slave.handlers[function](slave, frame, size, out)


def read(slave: Slave, frame: bytearray, size: int, out: bytearray) -> int:
    address = frame[8] << 8 | frame[9]  # spelled out: this is the hottest path
    count = frame[10] << 8 | frame[11]
    if size != 5 or not 0 < count <= (125 if frame[FUNCTION] > 2 else 2000):
        return -ILLEGAL_VALUE
    if address + count > 0x10000:
        return -ILLEGAL_ADDRESS
    size = slave.tables[frame[FUNCTION] - 1].read(address, count, out)
    if size < 0:
        return size
    out[BODY] = size
    return size + 2


def write_coil(slave: Slave, frame: bytearray, size: int, out: bytearray) -> int:
    value = word(frame, BODY + 2)
    if size != 5 or (value and value != 0xFF00):
        return -ILLEGAL_VALUE
    code = slave.tables[COILS].write(word(frame, BODY), 1, _ON if value else _OFF, 0)
    return _echo(code, frame, out)


def write_register(slave: Slave, frame: bytearray, size: int, out: bytearray) -> int:
    if size != 5:
        return -ILLEGAL_VALUE
    code = slave.tables[HOLDING_REGISTERS].write(word(frame, BODY), 1, frame, BODY + 2)
    return _echo(code, frame, out)


def write_several(slave: Slave, frame: bytearray, size: int, out: bytearray) -> int:
    function = frame[FUNCTION]
    count = word(frame, BODY + 2)
    length = data_size(function, count)
    if not 0 < count <= (1968 if function == 15 else 123):
        return -ILLEGAL_VALUE
    if size != 6 + length or frame[BODY + 4] != length:
        return -ILLEGAL_VALUE
    table = slave.tables[COILS if function == 15 else HOLDING_REGISTERS]
    return _echo(table.write(word(frame, BODY), count, frame, BODY + 5), frame, out)


def _echo(code: int, frame: bytearray, out: bytearray) -> int:
    if code:
        return -code
    copy(out, BODY, frame, BODY, 4)
    return 5


READS: "dict[int, Handler]" = {-1: _other, 1: read, 2: read, 3: read, 4: read}
WRITES: "dict[int, Handler]" = {
    5: write_coil,
    6: write_register,
    15: write_several,
    16: write_several,
}
