"""A debounced digital input."""

from rtu.features.pins.base import PinPoint
from rtu.runtime.ticks import since

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.hal import Pin


class DigitalInput(PinPoint):
    kind = "input"
    debounce_ms = 20
    inverted = False

    def start(self) -> None:
        super().start()
        self._level = -1
        self._edge_ms = 0
        self._stored = -1  # the second when this level was stored; -1 while it settles

    def sample(self, pin: "Pin") -> None:
        loop = self.points.loop
        level = pin.read()
        if level != self._level:
            self._level = level
            self._edge_ms = loop.ms
            self._stored = -1
        if self._stored < 0 and since(self._edge_ms, loop.ms) < self.debounce_ms:
            return
        if self._stored != loop.seconds:  # once a second keeps its age true
            self._stored = loop.seconds
            self.store_bit(level ^ self.inverted)
