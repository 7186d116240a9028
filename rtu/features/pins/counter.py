"""A pulse counter. The point holds the only total, so whatever is stored there counts on."""

from rtu.features.pins.base import PinPoint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.hal import Pin


class PulseCounter(PinPoint):
    kind = "counter"

    def sample(self, pin: "Pin") -> None:
        points = self.points
        first = 2 * points.cells[self.point]
        carry = pin.read()
        # Byte by byte, as a board would allocate for a total from 2**30 up.
        for at in range(points.spec(self.point).size - 1, -1, -1):
            total = points.values[first + at] + (carry & 255)
            points.scratch[at] = total & 255
            carry = (carry >> 8) + (total >> 8)
        points.store(self.point, points.scratch, 0)

    def refusal(self) -> int:
        return 0

    def give(self, data: "bytes | bytearray", at: int) -> None:
        if self.pin is not None:
            self.pin.read()  # these pulses came before the preset
        self.points.store(self.point, data, at)
