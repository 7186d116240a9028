"""Forms that show a state in another code, or do not show it at all."""

from rtu.modbus.kinds import reorder
from rtu.modbus.pdu import ILLEGAL_ADDRESS, ILLEGAL_VALUE, put_word, word
from rtu.points.store import Points
from rtu.slave.form import Form


class RecodedForm(Form):
    """`shown` is indexed by the point's value; its last item stands for all above.

    `stored` is indexed by what a client writes, and is empty if none may.
    """

    def __init__(
        self, inner: Form, span: int, shown: "tuple[int, ...]", stored: bytes
    ) -> None:
        super().__init__(2, span, inner.order, None)
        self._inner = inner
        self._shown = shown
        self._stored = stored
        self._word = bytearray(2)
        self._given = bytearray(2)

    def read(self, points: Points, point: int, value: bytearray) -> int:
        code = self._inner.read(points, point, value)
        if not code:
            reorder(self._word, 0, value, 0, 2, self.order)
            state = min(word(self._word, 0), len(self._shown) - 1)
            put_word(self._word, 0, self._shown[state])
            reorder(value, 0, self._word, 0, 2, self.order)
        return code

    def write(
        self, points: Points, point: int, data: bytearray, at: int, commit: bool
    ) -> int:
        if not self._stored:
            return ILLEGAL_ADDRESS
        reorder(self._word, 0, data, at, 2, self.order)
        if word(self._word, 0) >= len(self._stored):
            return ILLEGAL_VALUE
        self._word[1] = self._stored[self._word[1]]
        reorder(self._given, 0, self._word, 0, 2, self.order)
        return self._inner.write(points, point, self._given, 0, commit)


class WriteOnlyForm(Form):
    def __init__(self, inner: Form) -> None:
        super().__init__(inner.size, inner.span, inner.order, None)
        self._inner = inner

    def read(self, points: Points, point: int, value: bytearray) -> int:
        return ILLEGAL_ADDRESS

    def write(
        self, points: Points, point: int, data: bytearray, at: int, commit: bool
    ) -> int:
        return self._inner.write(points, point, data, at, commit)
