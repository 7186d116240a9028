"""An analog input: the moving average of readings from 0 to 65535."""

from array import array
from struct import pack_into

from rtu.features.pins.base import PinPoint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.hal import Pin

# By kind. The scale stays in the point's spec, so sampling makes no float.
_FORMATS = ("", "", ">H", "", ">I", ">i", ">Q", ">q", ">f", ">d")


class AnalogInput(PinPoint):
    kind = "analog"
    average = 1

    def start(self) -> None:
        super().start()
        self._format = _FORMATS[self.points.spec(self.point).kind]
        self._readings = array("H", [0] * self.average)
        self._next = self._count = self._sum = 0

    def sample(self, pin: "Pin") -> None:
        reading = pin.read()
        self._sum += reading - self._readings[self._next]
        self._readings[self._next] = reading
        self._next = (self._next + 1) % self.average
        count = self._count = min(self._count + 1, self.average)
        points = self.points
        pack_into(self._format, points.scratch, 0, (self._sum + count // 2) // count)
        points.store(self.point, points.scratch, 0)
