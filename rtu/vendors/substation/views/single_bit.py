"""One bit of an integer point, as a coil or an input."""

from rtu.modbus.fast import copy
from rtu.modbus.pdu import NO_RESPONSE, put_word
from rtu.points.quality import GOOD
from rtu.points.store import Points
from rtu.slave.form import Form


class Draft:
    """A point's next value: the bits that one request sets are written as one."""

    def __init__(self, size: int) -> None:
        self.value = bytearray(size)
        self.batch = -1
        self.is_due = False


class SingleBitForm(Form):
    def __init__(self, inner: Form, bit: int, draft: Draft) -> None:
        super().__init__(2, 1, 0, None)
        self._inner = inner
        self._byte = inner.size - 1 - (bit >> 3)
        self._shift = bit & 7
        self._draft = draft

    def read(self, points: Points, point: int, value: bytearray) -> int:
        code = self._inner.read(points, point, value)
        put_word(value, 0, value[self._byte] >> self._shift & 1)
        return code

    def write(
        self, points: Points, point: int, data: bytearray, at: int, commit: bool
    ) -> int:
        draft = self._draft
        value = draft.value
        if commit:
            if draft.is_due:
                draft.is_due = False
                points.write(point, value, 0, True)
            return 0
        if draft.batch != points.batch:
            if points.spec(point).writable and points.quality(point) != GOOD:
                return NO_RESPONSE  # the other bits are not known
            draft.batch = points.batch
            copy(value, 0, points.values, 2 * points.cells[point], len(value))
        value[self._byte] &= ~(1 << self._shift)
        value[self._byte] |= data[at + 1] << self._shift
        draft.is_due = True
        return points.refusal(point, value, 0)
