"""One of a slave's four address spaces, as sorted runs of points.

A plain run is neighbours in the store, served as they are, and is read in one copy.
In any other run, every point has the same form.
"""

from rtu.modbus.fast import copy, same
from rtu.modbus.pdu import ILLEGAL_ADDRESS, ILLEGAL_VALUE, put_word
from rtu.points.store import ALL_GOOD, Points
from rtu.slave.form import Form
from rtu.slave.search import last_at_or_below

TYPE_CHECKING = False
if TYPE_CHECKING:

    from rtu.plan import TablePlan

DATA = 9  # where a reply's data starts, after the byte count


class Layout:
    """What the four tables of a slave share."""

    def __init__(self, points: Points, fill: int) -> None:
        self.points = points
        self.forms: list[Form] = []  # the first stands for a plain run
        self.plain_forms: dict[int, Form] = {}  # by spec number
        self.fill = fill  # what an unmapped address reads as; -1 for exception 02


class Table:
    """Registers. Sizes and positions are in bytes."""

    _bits: "bytearray | None" = None  # a table of bits has one

    def __init__(self, layout: Layout, runs: "TablePlan") -> None:
        self.layout = layout
        self.points = layout.points
        self.starts, self.lasts, self.firsts, self.form_numbers = runs
        self._recent = -1  # the run that was last read

    def find(self, address: int) -> int:
        """The run that holds the address, or else the last one before it, or -1."""
        return last_at_or_below(self.starts, address, 0, len(self.starts))

    def read(self, address: int, count: int, out: bytearray) -> int:
        """Fill in a reply's data. Gives the bytes written, or minus an exception code."""
        start = self._plain_start(address, count)
        if start < 0:
            return self._walk(address, address + count, out)
        count *= 2
        copy(out, DATA, self.points.values, start, count)
        return count

    def _plain_start(self, address: int, count: int) -> int:
        """Where the store has these registers, side by side and all good; else -1."""
        run = self._recent
        if run < 0 or not self.starts[run] <= address <= self.lasts[run]:
            run = self._recent = self.find(address)
        if run < 0 or self.form_numbers[run] or address + count > self.lasts[run] + 1:
            return -1
        cell = self.points.cells[self.firsts[run]] + address - self.starts[run]
        return 2 * cell if same(self.points.qualities, cell, ALL_GOOD, 0, count) else -1

    def _copy_plain(
        self, run: int, address: int, count: int, out: bytearray, done: int
    ) -> bool:
        start = self._plain_start(address, count)
        if start < 0 or DATA + done + 2 * count > len(out):
            return False
        copy(out, DATA + done, self.points.values, start, 2 * count)
        return True

    def _walk(self, address: int, end: int, out: bytearray) -> int:
        """Read across runs. A missing address outranks a bad value, wherever it is."""
        run = self.find(address)
        fill = self.layout.fill
        if fill < 0 and not self._is_mapped(run, address, end):
            return -ILLEGAL_ADDRESS
        done = 0
        while address < end and done >= 0:
            if run + 1 < len(self.starts) and self.starts[run + 1] == address:
                run += 1
            if run < 0 or address > self.lasts[run]:
                put_word(self.points.scratch, 0, fill)
                done = self._emit(2, 1, 0, 1, out, done)
                address += 1
                continue
            stop = min(end, self.lasts[run] + 1)
            if self._copy_plain(run, address, stop - address, out, done):
                done += self._extent(stop - address)
            else:
                done = self._read_each(run, address, stop, out, done)
            address = stop
        return done

    def covers(self, address: int, count: int) -> bool:
        return self._is_mapped(self.find(address), address, address + count)

    def _is_mapped(self, run: int, address: int, end: int) -> bool:
        while (
            0 <= run < len(self.starts)
            and self.starts[run] <= address <= self.lasts[run]
        ):
            address = self.lasts[run] + 1
            if address >= end:
                return True
            run += 1
        return False

    def _read_each(
        self, run: int, address: int, stop: int, out: bytearray, done: int
    ) -> int:
        points = self.points
        point = self.point_at(run, address)
        skip = address - self.address_of(run, point)
        while address < stop and done >= 0:
            form = self.form_of(run, point)
            count = min(form.span - skip, stop - address)
            if count < form.span and form.is_whole:
                return -ILLEGAL_ADDRESS
            code = form.read(points, point, points.scratch)
            if code:
                return -code
            done = self._emit(form.size, form.span, skip, count, out, done)
            address += count
            point += 1
            skip = 0
        return done

    def point_at(self, run: int, address: int) -> int:
        first = self.firsts[run]
        position = address - self.starts[run]
        if self.form_numbers[run]:
            return first + position // self.layout.forms[self.form_numbers[run]].span
        cells = self.points.cells
        high = min(first + position + 1, len(cells))
        return last_at_or_below(cells, cells[first] + position, first, high)

    def address_of(self, run: int, point: int) -> int:
        first = self.firsts[run]
        if self.form_numbers[run]:
            return self.starts[run] + (point - first) * self.form_of(run, point).span
        return self.starts[run] + self.points.cells[point] - self.points.cells[first]

    def form_of(self, run: int, point: int) -> Form:
        number = self.form_numbers[run]
        if number:
            return self.layout.forms[number]
        return self.layout.plain_forms[self.points.spec_numbers[point]]

    def _extent(self, count: int) -> int:
        return 2 * count

    def _emit(
        self, size: int, span: int, skip: int, count: int, out: bytearray, done: int
    ) -> int:
        """Append `count` addresses of the value in the scratch buffer."""
        each = size // span
        if DATA + done + each * count > len(out):
            return -ILLEGAL_VALUE
        copy(out, DATA + done, self.points.scratch, each * skip, each * count)
        return done + each * count

    def write(self, address: int, count: int, data: bytearray, at: int) -> int:
        """Store all of it or none. Gives an exception code, or 0."""
        self.points.begin_write()
        end = address + count
        code = self.write_each(address, end, data, at, False)
        return code or self.write_each(address, end, data, at, True)

    def write_each(
        self, address: int, end: int, data: bytearray, at: int, commit: bool
    ) -> int:
        run = self.find(address)
        if not self._is_mapped(run, address, end):
            return ILLEGAL_ADDRESS
        point = self.point_at(run, address)
        if self.address_of(run, point) != address:
            return ILLEGAL_ADDRESS
        worst = 0
        done = 0
        while address < end:
            if address > self.lasts[run]:
                run += 1
                point = self.firsts[run]
            form = self.form_of(run, point)
            address += form.span
            if address > end:
                return ILLEGAL_ADDRESS
            if self._bits:  # each point's are moved to the low end of a word
                pair = data[at + (done >> 3)] | data[at + (done >> 3) + 1] << 8
                self._bits[1] = pair >> (done & 7) & (1 << form.span) - 1
                code = form.write(self.points, point, self._bits, 0, commit)
            else:
                code = form.write(self.points, point, data, at + done, commit)
            if code == ILLEGAL_ADDRESS:
                return code
            worst = worst or code
            done += self._extent(form.span)
            point += 1
        return worst
