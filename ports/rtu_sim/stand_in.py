"""A stand-in for one field device: it answers requests, and keeps what is written."""

from rtu.master.device import Device
from rtu.master.job import Job
from rtu.modbus.pdu import (
    COILS,
    HOLDING_REGISTERS,
    ILLEGAL_ADDRESS,
    ILLEGAL_FUNCTION,
    ILLEGAL_VALUE,
    word,
)
from rtu_sim.device_layout import layout
from rtu_sim.plausible import plausible, wave


class _Refusal(Exception):
    """Its argument is the exception code."""


class StandIn:
    def __init__(self, held: "dict[str, bytes]") -> None:
        self._held = held
        self._written: dict[tuple[int, int], bytes] = {}  # by table and address

    def answer(self, device: Device, job: Job, request: bytes, seconds: float) -> bytes:
        """From PDU to PDU."""
        self._device = device
        self._job = job
        self._seconds = seconds
        self._framing = device.link.channel.framer.framing
        try:
            return self._carry_out(request)
        except _Refusal as refusal:
            return bytes((request[0] | 0x80, refusal.args[0]))
        except IndexError:  # a client's request that is too short
            return bytes((request[0] | 0x80, ILLEGAL_VALUE))

    def _carry_out(self, request: bytes) -> bytes:
        function = request[0]
        if 65 <= function <= 68 and self._job.item_count:
            function = 16 if self._job.writes else 3
        if function == 8 or function == 21:
            return request
        if function == 20:
            return self._empty_records(request)
        if function not in (1, 2, 3, 4, 5, 6, 15, 16, 22, 23):
            raise _Refusal(ILLEGAL_FUNCTION)
        first, count = word(request, 1), word(request, 3)
        data = request[5 + self._framing.count_size :]
        if function <= 4:
            return self._read_reply(request[0], function - 1, first, count)
        if function == 23:
            self._write(
                HOLDING_REGISTERS, word(request, 5), word(request, 7), request[10:]
            )
            return self._read_reply(23, HOLDING_REGISTERS, first, count)
        if function == 5:
            if count not in (0, 0xFF00):
                raise _Refusal(ILLEGAL_VALUE)
            self._write(COILS, first, 1, bytes((count >> 15,)))
        elif function == 6:
            self._write(HOLDING_REGISTERS, first, 1, request[3:])
        elif function == 15:
            bits = bytes([data[at >> 3] >> (at & 7) & 1 for at in range(count)])
            self._write(COILS, first, count, bits)
        elif function == 16:
            self._write(HOLDING_REGISTERS, first, count, data)
        else:
            old = word(self._read(HOLDING_REGISTERS, first, 1), 0)
            new = old & count | word(request, 5) & ~count
            self._write(HOLDING_REGISTERS, first, 1, new.to_bytes(2, "big"))
        return request[:5] if function in (15, 16) else request

    def _empty_records(self, request: bytes) -> bytes:
        data = b""
        for at in range(2, len(request), 7):
            size = 2 * word(request, at + 5)
            if len(data) + size > 249:
                raise _Refusal(ILLEGAL_VALUE)
            data += bytes((size + 1, 6)) + bytes(size)
        return bytes((20, len(data))) + data

    def _check(self, first: int, count: int) -> None:
        if not 0 < count <= 8 * self._framing.max_pdu:
            raise _Refusal(ILLEGAL_VALUE)
        if first + count > 0x10000:
            raise _Refusal(ILLEGAL_ADDRESS)

    def _read_reply(self, function: int, table: int, first: int, count: int) -> bytes:
        framing = self._framing
        data = self._read(table, first, count)
        if table < HOLDING_REGISTERS:
            packed = bytearray((count + 7) >> 3)
            for at in range(count):
                packed[at >> 3] |= data[at] << (at & 7)
            data = bytes(packed)
        number = len(data)
        if framing.counts_items and table >= HOLDING_REGISTERS:
            number = min(self._job.item_count or count, count)
        size = framing.count_size
        if 1 + size + len(data) > framing.max_pdu or number >> 8 * size:
            raise _Refusal(ILLEGAL_VALUE)
        return bytes((function,)) + number.to_bytes(size, "big") + data

    def _read(self, table: int, first: int, count: int) -> bytes:
        """What is held wins over what was written, and that over what moves."""
        self._check(first, count)
        widths, placed = layout(self._device, self._job, table, first, count)
        addresses = range(first, first + count)
        cells = {at: self._unnamed(at, widths[at - first]) for at in addresses}
        for item in placed:
            seconds = 0 if item.is_setting else self._seconds
            item.paint(cells, plausible(item.spec, item.name, seconds))
        for at in addresses:
            written = self._written.get((table, at), b"")
            if len(written) == len(cells[at]):
                cells[at] = written
        for item in placed:
            if item.name in self._held:
                item.paint(cells, self._held[item.name])
        return b"".join([cells[at] for at in addresses])

    def _unnamed(self, address: int, width: int) -> bytes:
        """Zero, except for a client behind a route, who has no points to look at."""
        if not self._job.is_routed:
            return bytes(width)
        level = wave(address, self._seconds)
        return round(level if width == 1 else 200 + 600 * level).to_bytes(width, "big")

    def _write(self, table: int, first: int, count: int, data: bytes) -> None:
        self._check(first, count)
        widths = layout(self._device, self._job, table, first, count)[0]
        if sum(widths) != len(data):  # a register format that is only ever written
            widths = [len(data) // count] * count
            if widths[0] not in (2, 4, 8) or sum(widths) != len(data):
                raise _Refusal(ILLEGAL_VALUE)
        at = 0
        for step, width in enumerate(widths):
            self._written[table, first + step] = data[at : at + width]
            at += width
