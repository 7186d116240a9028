"""A multi-drop serial line. Bytes take their time, and two talkers garble each other."""

from rtu.hal import CLOSED
from rtu.runtime.ticks import after, until
from rtu_sim.pins import SimPin
from rtu_sim.ring import Ring
from rtu_sim.streams import SimStream

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from rtu_sim.simulation import Simulation

LOST = -1
_BUFFER = 1024


class Wire:
    def __init__(self, simulation: "Simulation") -> None:
        self.simulation = simulation
        self.taps: list[Tap] = []
        self.collisions = 0
        # Given each byte and its sender; gives the byte that arrives, or LOST.
        self.tamper: Callable[[int, Tap], int] | None = None
        self._byte = bytearray(1)

    def tap(self, character_us: int) -> "Tap":
        self.taps.append(Tap(self, character_us))
        return self.taps[-1]

    def idle_us(self, limit: int) -> int:
        for tap in self.taps:
            if tap.outgoing.count:
                limit = min(limit, max(0, until(tap.byte_due, self.simulation.us)))
        return limit

    def carry(self) -> None:
        for tap in self.taps:
            if tap.outgoing.count and until(tap.byte_due, self.simulation.us) <= 0:
                self._carry_byte(tap)

    def _carry_byte(self, sender: "Tap") -> None:
        sender.outgoing.get(self._byte, 0, 1)
        sender.byte_due = after(sender.byte_due, sender.character_us)
        byte = self._byte[0]
        for tap in self.taps:
            if tap is not sender and tap.outgoing.count:
                self.collisions += 1
                byte ^= 0x5A
                break
        if self.tamper is not None:
            byte = self.tamper(byte, sender)
        if byte == LOST:
            return
        for tap in self.taps:
            if tap is not sender or tap.echoes:
                self._byte[0] = (
                    byte if tap.character_us == sender.character_us else 0xFF
                )
                tap.incoming.put(self._byte, 0, 1)


class Tap(SimStream):
    def __init__(self, wire: Wire, character_us: int) -> None:
        super().__init__(_BUFFER)
        self.wire = wire
        self.character_us = character_us
        self.outgoing = Ring(_BUFFER)
        self.byte_due = 0
        self.echoes = False
        self.signals: dict[str, SimPin] = {}

    def open_signal(self, name: str) -> SimPin:
        """A control line, which a test drives or looks at through `signals`."""
        if name not in self.signals:
            pin = self.signals[name] = SimPin()
            # As on a real port, opening it turns the outputs on.
            pin.open("output" if name in ("rts", "dtr") else "input", "1")
        return self.signals[name]

    def can_write(self) -> bool:
        return self.outgoing.room() > 0

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        if self.is_ended:
            return CLOSED
        if not self.outgoing.count:
            self.byte_due = after(self.wire.simulation.us, self.character_us)
        return self.outgoing.put(buffer, start, count)

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self.wire.taps.remove(self)
