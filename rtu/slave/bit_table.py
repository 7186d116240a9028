"""A table of coils or discrete inputs."""

from rtu.slave.table import DATA, Layout, Table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.plan import TablePlan


class BitTable(Table):
    """Sizes and positions are in bits."""

    def __init__(self, layout: Layout, runs: "TablePlan") -> None:
        super().__init__(layout, runs)
        self._bits = bytearray(2)

    def read(self, address: int, count: int, out: bytearray) -> int:
        size = (count + 7) >> 3
        for position in range(DATA, DATA + size):
            out[position] = 0
        done = self._walk(address, address + count, out)
        return done if done < 0 else size

    def _copy_plain(
        self, run: int, address: int, count: int, out: bytearray, done: int
    ) -> bool:
        if self.form_numbers[run]:
            return False
        values = self.points.values
        qualities = self.points.qualities
        first = self.points.cells[self.firsts[run]] + address - self.starts[run]
        for cell in range(first, first + count):
            if qualities[cell]:
                return False  # the bits set so far are right, and will be set again
            if values[2 * cell + 1]:
                out[DATA + (done >> 3)] |= 1 << (done & 7)
            done += 1
        return True

    def _extent(self, count: int) -> int:
        return count

    def _emit(
        self, size: int, span: int, skip: int, count: int, out: bytearray, done: int
    ) -> int:
        bits = self.points.scratch[0] << 8 | self.points.scratch[1]
        for bit in range(skip, skip + count):
            out[DATA + (done >> 3)] |= (bits >> bit & 1) << (done & 7)
            done += 1
        return done
