"""A served register whose bits are separate points."""

from rtu.modbus.pdu import put_word, word
from rtu.points.store import Points
from rtu.slave.form import Form


class PackedForm(Form):
    def __init__(self, fields: "list[tuple[int, int, Form]]") -> None:
        super().__init__(2, 1, 0, None)
        self.fields = fields  # bit number, point, its bit form
        self._field = bytearray(2)

    def read(self, points: Points, point: int, value: bytearray) -> int:
        bits = 0
        for shift, member, form in self.fields:
            code = form.read(points, member, value)
            if code:
                return code
            bits |= value[1] << shift
        put_word(value, 0, bits)
        return 0

    def write(
        self, points: Points, point: int, data: bytearray, at: int, commit: bool
    ) -> int:
        for shift, member, form in self.fields:
            self._field[1] = word(data, at) >> shift & (1 << form.span) - 1
            code = form.write(points, member, self._field, 0, commit)
            if code:
                return code
        return 0
