"""A digital output, which is safe at start, at stop and when the master falls silent."""

from rtu.features.pins.base import PinPoint
from rtu.runtime.ticks import COUNTER_MASK, since

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from rtu.hal import Pin
    from rtu.slave.responder import Responder


class DigitalOutput(PinPoint):
    kind = "output"
    inverted = False
    safe = False
    safe_after_ms = 0
    responders: "Sequence[Responder]" = ()

    def start(self) -> None:
        super().start()
        self._requests = 0
        self._heard_ms = -1  # -1 while there is no silence to time
        self._drive(self.safe)

    def stop(self) -> None:
        if self.pin is not None:
            self._drive(self.safe)
        super().stop()

    def refusal(self) -> int:
        return 0

    def give(self, data: "bytes | bytearray", at: int) -> None:
        if self.pin is not None:
            if self._heard_ms < 0:  # a write without a master lasts one period too
                self._heard_ms = self.points.loop.ms
            self._drive(data[at + 1])

    def _drive(self, state: int) -> None:
        assert self.pin is not None
        self.pin.write(int(state) ^ self.inverted)
        self.store_bit(state)

    def sample(self, pin: "Pin") -> None:
        points = self.points
        now = points.loop.ms
        requests = 0
        for responder in self.responders:
            requests = (requests + responder.requests) & COUNTER_MASK
        if requests != self._requests:
            self._requests = requests
            self._heard_ms = now
        elif self._heard_ms >= 0 and since(self._heard_ms, now) >= self.safe_after_ms:
            self._heard_ms = -1
            if points.values[2 * points.cells[self.point] + 1] != self.safe:
                self._drive(self.safe)
                points.loop.journal.note("no master", "made safe: pin", self._name)
