"""Functions 20 to 24: further ways to the holding registers."""

from rtu.modbus.fast import copy
from rtu.modbus.pdu import (
    BODY,
    FUNCTION,
    HOLDING_REGISTERS,
    ILLEGAL_ADDRESS,
    ILLEGAL_VALUE,
    MAX_PDU,
    NO_RESPONSE,
    put_word,
    word,
)
from rtu.points.quality import GOOD
from rtu.slave.functions import Slave
from rtu.slave.responder import READ_BACK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.slave.packed import PackedForm

_DATA = BODY + 1
_REFERENCE_TYPE = 6
_SUBREQUEST = 7  # type, file, record and length
_LAST_RECORD = 9999
_FIFO_DEPTH = 31


class Records:
    def __init__(self) -> None:
        self.files: dict[int, tuple[int, int, int]] = (
            {}
        )  # table, first address, records
        self._part = bytearray(FUNCTION + MAX_PDU + 2)
        self._word = bytearray(2)

    def _locate(self, slave: Slave, frame: bytearray, at: int) -> int:
        """The address of a sub-request's first record, or -1."""
        file = self.files.get(word(frame, at + 1))
        record = word(frame, at + 3)
        count = word(frame, at + 5)
        if frame[at] != _REFERENCE_TYPE or file is None or record > _LAST_RECORD:
            return -1
        fits = record + count <= file[2] and slave.covers(
            file[0], file[1] + record, count
        )
        return file[1] + record if fits else -1

    def read_file(
        self, slave: Slave, frame: bytearray, size: int, out: bytearray
    ) -> int:
        if (
            size < 2 + _SUBREQUEST
            or frame[BODY] != size - 2
            or (size - 2) % _SUBREQUEST
        ):
            return -ILLEGAL_VALUE
        length = 2
        for at in range(_DATA, FUNCTION + size, 7):
            length += 2 + 2 * word(frame, at + 5)
            if length > MAX_PDU or not word(frame, at + 5):
                return -ILLEGAL_VALUE
        for at in range(_DATA, FUNCTION + size, 7):
            if self._locate(slave, frame, at) < 0:
                return -ILLEGAL_ADDRESS
        to = _DATA
        for at in range(_DATA, FUNCTION + size, 7):
            table = self.files[word(frame, at + 1)][0]
            count = word(frame, at + 5)
            got = slave.read_range(
                table, self._locate(slave, frame, at), count, self._part
            )
            if got != 2 * count:
                return got if got < 0 else -ILLEGAL_ADDRESS
            out[to] = got + 1
            out[to + 1] = _REFERENCE_TYPE
            copy(out, to + 2, self._part, _DATA, got)
            to += 2 + got
        out[BODY] = length - 2
        return length

    def write_file(
        self, slave: Slave, frame: bytearray, size: int, out: bytearray
    ) -> int:
        end = FUNCTION + size
        at = _DATA
        while at + _SUBREQUEST < end and word(frame, at + 5):
            at += _SUBREQUEST + 2 * word(frame, at + 5)
        if at != end or at == _DATA or frame[BODY] != size - 2:
            return -ILLEGAL_VALUE
        slave.tables[HOLDING_REGISTERS].points.begin_write()
        code = self._write_each(slave, frame, end, False)
        code = code or self._write_each(slave, frame, end, True)
        if code:
            return -code
        copy(out, BODY, frame, BODY, size - 1)
        return size

    def _write_each(
        self, slave: Slave, frame: bytearray, end: int, commit: bool
    ) -> int:
        table = slave.tables[HOLDING_REGISTERS]
        at = _DATA
        while at < end:
            address = self._locate(slave, frame, at)
            if address < 0 or self.files[word(frame, at + 1)][0] != HOLDING_REGISTERS:
                return ILLEGAL_ADDRESS
            count = word(frame, at + 5)
            at += _SUBREQUEST
            if commit:
                code = slave.write_range(HOLDING_REGISTERS, address, count, frame, at)
            else:
                code = table.write_each(address, address + count, frame, at, False)
            if code:
                return code
            at += 2 * count
        return 0

    def mask_write(
        self, slave: Slave, frame: bytearray, size: int, out: bytearray
    ) -> int:
        if size != 7:
            return -ILLEGAL_VALUE
        address = word(frame, BODY)
        keep = word(frame, BODY + 2)
        bits = word(frame, BODY + 4) & ~keep
        table = slave.tables[HOLDING_REGISTERS]
        if not table.covers(address, 1):
            return -ILLEGAL_ADDRESS
        run = table.find(address)
        point = table.point_at(run, address)
        form = table.form_of(run, point)
        if hasattr(form, "fields"):
            code = self._mask_fields(slave, form, keep, bits)  # type: ignore[arg-type]
        elif form.size != 2:
            code = ILLEGAL_ADDRESS
        elif table.points.quality(point) != GOOD:
            code = (
                NO_RESPONSE  # a substitute must not be written back as the other bits
            )
        else:
            code = form.read(table.points, point, self._word)
            put_word(self._word, 0, word(self._word, 0) & keep | bits)
            code = code or slave.write_range(
                HOLDING_REGISTERS, address, 1, self._word, 0
            )
        if code:
            return -code
        copy(out, BODY, frame, BODY, 6)
        return 7

    def _mask_fields(
        self, slave: Slave, form: "PackedForm", keep: int, bits: int
    ) -> int:
        """Points whose bits are kept are left alone: writing one may be a command."""
        points = slave.tables[HOLDING_REGISTERS].points
        points.begin_write()
        for commit in (False, True):
            for shift, point, field in form.fields:
                mask = (1 << field.span) - 1
                kept = keep >> shift & mask
                if kept == mask:
                    continue
                code = slave.write_check(point) if not commit else 0
                if kept and not code:
                    is_good = points.quality(point) == GOOD
                    code = (
                        field.read(points, point, self._word)
                        if is_good
                        else NO_RESPONSE
                    )
                put_word(self._word, 0, self._word[1] & kept | bits >> shift & mask)
                code = code or field.write(points, point, self._word, 0, commit)
                if code:
                    return code
        return 0

    def read_write(
        self, slave: Slave, frame: bytearray, size: int, out: bytearray
    ) -> int:
        wanted = word(frame, BODY + 2)
        given = word(frame, BODY + 6)
        if size:
            if not (0 < wanted <= 125 and 0 < given <= 121):
                return -ILLEGAL_VALUE
            if size != 10 + 2 * given or frame[BODY + 8] != 2 * given:
                return -ILLEGAL_VALUE
            if not slave.covers(HOLDING_REGISTERS, word(frame, BODY), wanted):
                return -ILLEGAL_ADDRESS
            code = slave.write_range(
                HOLDING_REGISTERS, word(frame, BODY + 4), given, frame, BODY + 9
            )
            if code or slave.tables[HOLDING_REGISTERS].points.staged:
                return -code or READ_BACK
        size = slave.read_range(HOLDING_REGISTERS, word(frame, BODY), wanted, out)
        if size < 0:
            return size
        out[BODY] = size
        return size + 2

    def read_fifo(
        self, slave: Slave, frame: bytearray, size: int, out: bytearray
    ) -> int:
        """The register at the address counts the values, which stand after it."""
        if size != 3:
            return -ILLEGAL_VALUE
        address = word(frame, BODY)
        part = self._part
        size = slave.read_range(HOLDING_REGISTERS, address, 1, part)
        count = word(part, _DATA)
        if size > 0 and count > _FIFO_DEPTH:
            return -ILLEGAL_VALUE
        if size > 0 and address + count > 0xFFFF:
            return -ILLEGAL_ADDRESS
        if size > 0:
            size = slave.read_range(HOLDING_REGISTERS, address, count + 1, part)
        if size != 2 * count + 2:
            return size if size < 0 else -ILLEGAL_ADDRESS
        put_word(out, BODY, size)
        copy(out, BODY + 2, part, _DATA, size)
        return size + 3
