"""Forms that serve something about a point, rather than its value."""

from rtu.modbus.pdu import ILLEGAL_ADDRESS, put_word
from rtu.points.store import Points
from rtu.slave.form import Form


class AspectForm(Form):
    """A register holds the number, up to 65535; a bit says whether it is not zero."""

    def __init__(self, aspect: str, is_bit: bool) -> None:
        super().__init__(2, 1, 0, None)
        self._aspect = aspect
        self._largest = 1 if is_bit else 0xFFFF

    def read(self, points: Points, point: int, value: bytearray) -> int:
        if self._aspect == "quality":
            number = points.quality(point)
        elif self._aspect == "age":
            number = points.age(point)
        else:
            number = points.sinks[point].outcome
        put_word(value, 0, min(number, self._largest))
        return 0

    def write(
        self, points: Points, point: int, data: bytearray, at: int, commit: bool
    ) -> int:
        return ILLEGAL_ADDRESS
