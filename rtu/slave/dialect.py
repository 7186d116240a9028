"""A slave that departs from the specification where its switches say so."""

from rtu.modbus.fast import copy
from rtu.modbus.pdu import (
    BODY,
    BUSY,
    COILS,
    FUNCTION,
    HOLDING_REGISTERS,
    ILLEGAL_ADDRESS,
    ILLEGAL_VALUE,
    data_size,
    word,
)
from rtu.points.store import UNSET
from rtu.slave.functions import Slave
from rtu.slave.responder import HANG_UP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.slave.numbering import Numbering
    from rtu.slave.table import Table

# Which addresses of a read must exist, when holes have a fill value.
NONE = 0
ANY = 1
FIRST = 2

# What a write to a point of bad quality does.
ACCEPT = 0
COMPLAIN = 1  # it is stored, and gets an exception all the same


class Dialect(Slave):
    numbering: "Numbering | None" = None
    must_exist = NONE
    stops_at_error = False
    bad_writes = ACCEPT
    closes_on_length = False
    last_address = 0xFFFF
    address_exception = ILLEGAL_ADDRESS
    oversize_exception = ILLEGAL_VALUE
    busy_exception = BUSY
    refusal_exception = 4

    def __init__(self) -> None:
        super().__init__([], {})
        self._bits = bytearray(2)

    def read(self, frame: bytearray, size: int, out: bytearray) -> int:
        function = frame[FUNCTION]
        address = word(frame, BODY)
        count = word(frame, BODY + 2)
        if size != 5:
            return self._malformed()
        if count > (125 if function > 2 else 2000):
            return -self.oversize_exception
        code = self._check_range(address, count)
        size = -code if code else self.read_range(function - 1, address, count, out)
        if size < 0:
            return size
        out[BODY] = size
        return size + 2

    def read_range(self, number: int, address: int, count: int, out: bytearray) -> int:
        table = self.tables[number]
        if self.numbering is not None and number >= HOLDING_REGISTERS:
            size = self.numbering.read(number, address, count, out)
        elif self._exists(table, address, count):
            size = table.read(address, count, out)
        else:
            size = -ILLEGAL_ADDRESS
        return -self.address_exception if size == -ILLEGAL_ADDRESS else size

    def _exists(self, table: "Table", address: int, count: int) -> bool:
        run = table.find(address + count - 1 if self.must_exist == ANY else address)
        return self.must_exist == NONE or (run >= 0 and table.lasts[run] >= address)

    def write(self, frame: bytearray, size: int, out: bytearray) -> int:
        function = frame[FUNCTION]
        count = word(frame, BODY + 2)
        at = BODY + 5
        if function < 15:
            if size != 5:
                return self._malformed()
            if function == 5 and count and count != 0xFF00:
                return -ILLEGAL_VALUE
            count, at = 1, BODY + 2  # the low bit of FF00's first byte is the coil
        elif size < 6 or size != 6 + frame[BODY + 4]:
            return self._malformed()
        elif frame[BODY + 4] != data_size(function, count) or count > 1968:
            return -ILLEGAL_VALUE
        number = COILS if function == 5 or function == 15 else HOLDING_REGISTERS
        address = word(frame, BODY)
        code = self._check_range(address, count)
        code = code or self.write_range(number, address, count, frame, at)
        if code:
            return -code
        copy(out, BODY, frame, BODY, 4)
        return 5

    def write_range(
        self, number: int, address: int, count: int, data: bytearray, at: int
    ) -> int:
        """Gives an exception code, or 0."""
        if self.stops_at_error:
            code = self._write_in_turn(number, address, count, data, at)
        else:
            code = self.tables[number].write(address, count, data, at)
        if code == ILLEGAL_ADDRESS:
            return self.address_exception
        return self.busy_exception if code == BUSY else code

    def _write_in_turn(
        self, number: int, address: int, count: int, data: bytearray, at: int
    ) -> int:
        numbering = self.numbering if number >= HOLDING_REGISTERS else None
        done = drift = 0
        while done < count:
            table = self.tables[number]
            place = address + done
            if numbering is None or numbering.is_fixed(number, place):
                drift = 0
            else:
                table = numbering.loose[number]
                place -= drift
            run = table.find(place)
            if run < 0 or place > table.lasts[run]:
                return ILLEGAL_ADDRESS
            point = table.point_at(run, place)
            form = table.form_of(run, point)
            width = form.span if number == COILS else form.size // 2
            if done + width > count:
                return ILLEGAL_ADDRESS
            was_bad = table.points.quality(point) > UNSET
            if number == COILS:
                pair = data[at + (done >> 3)] | data[at + (done >> 3) + 1] << 8
                self._bits[0] = pair >> (done & 7) & 0xFF
                code = table.write(place, form.span, self._bits, 0)
            else:
                code = table.write(place, form.span, data, at + 2 * done)
            if code or (was_bad and self.bad_writes == COMPLAIN):
                return code or self.refusal_exception
            done += width
            drift += width - form.span
        return 0

    def _check_range(self, address: int, count: int) -> int:
        if not count:
            return ILLEGAL_VALUE
        return ILLEGAL_ADDRESS if address + count - 1 > self.last_address else 0

    def _malformed(self) -> int:
        return HANG_UP if self.closes_on_length else -ILLEGAL_VALUE
