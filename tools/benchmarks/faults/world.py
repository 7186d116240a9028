"""The virtual clock with a list of events, the dice, and the verdicts."""

from heapq import heappop, heappush

from rtu.hal import READ
from rtu.runtime.ticks import MASK
from rtu_sim import Simulation
from rtu_sim.network import Connection, SimListener
from rtu_sim.port import SimPort

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

    from rtu_sim.streams import SimStream

# Times are in microseconds.
MS = 1000
SECOND = 1000 * MS
DAY = 86_400 * SECOND


class Violation(BaseException):
    """Not an Exception, which the RTU might catch."""

    def __init__(self, invariant: str, text: str) -> None:
        super().__init__(text)
        self.invariant = invariant


def scramble(number: int) -> int:
    """32 bits that look unrelated to those of the number's neighbours."""
    for factor in 0x2C1B3C6D, 0x297A2D39:
        number = (number ^ number >> 15) * factor & 0xFFFFFFFF
    return number ^ number >> 15


class World(Simulation):
    """Its peers act on events, not in loops of their own, so idle time costs little."""

    def __init__(self, seed: int, recipe: str) -> None:
        super().__init__()
        self.now = 0
        self.counts: dict[str, int] = {}
        self.tolerated: tuple[str, ...] = ()  # invariants that are only counted
        self.readers: dict[SimStream, Callable[[SimStream], None]] = {}
        self.acceptors: dict[SimListener, Callable[[Connection], None]] = {}
        self._heading = f"seed {seed}"
        self._recipe = recipe
        self._dice = scramble(seed + 1)
        self._events: list[tuple[int, int, Callable[..., object], tuple[Any, ...]]] = []
        self._scheduled = 0

    def between(self, low: int, high: int) -> int:
        self._dice = (self._dice + 0x9E3779B9) & 0xFFFFFFFF
        return low + (scramble(self._dice) * (high - low + 1) >> 32)

    def count(self, what: str, number: int = 1) -> None:
        self.counts[what] = self.counts.get(what, 0) + number

    def violated(self, invariant: str, text: str) -> None:
        if invariant not in self.tolerated:
            place = f"{self._heading}, at {self.now / SECOND:.3f} s"
            text = f"{invariant}: {text} ({place}). Repeat it with: {self._recipe}"
            raise Violation(invariant, text)
        self.count("violation: " + invariant)

    def later(self, delay: int, action: "Callable[..., object]", *given: "Any") -> None:
        self._scheduled += 1
        heappush(self._events, (self.now + delay, self._scheduled, action, given))

    def elapsed_ms(self) -> int:
        return self.now // MS

    def advance(self, duration_us: int, waiter: "SimPort | None") -> None:
        end = self.now + duration_us
        events = self._events
        while True:
            self._hand_over()
            if waiter is not None and waiter.is_ready():
                return
            step = (events[0][0] if events and events[0][0] < end else end) - self.now
            busy = [w for w in self._wires for tap in w.taps if tap.outgoing.count]
            for wire in busy:
                step = wire.idle_us(step)
            self.now += step
            self.us = (self.us + step) & MASK
            if self.us < step:
                self.count("fault: microsecond clock wraps")
            for wire in busy:
                wire.carry()
            while events and events[0][0] <= self.now:
                _, _, action, given = heappop(events)
                action(*given)
            if self.now >= end:
                return

    def _hand_over(self) -> None:
        for listener in self.acceptors:
            while listener.waiting:
                self.acceptors[listener](listener.waiting.pop(0)[0])
        for stream in [s for s in self.readers if s.incoming.count or s.is_ended]:
            if stream in self.readers:
                self.readers[stream](stream)

    def hang_up(self, stream: "SimStream") -> None:
        self.readers.pop(stream, None)
        stream.close()


class Machine(SimPort):
    def is_ready(self) -> bool:
        """A quick look first, since a month is mostly waiting."""
        source: Any
        for source in self._watched:
            if source.__class__ is SimListener:
                if source.waiting:
                    return True
            elif source.incoming.count or source.is_ended or source.wanted != READ:
                return super().is_ready()
        return False

    def wait(self, timeout_us: int) -> "Iterable[tuple[object, int]]":
        if timeout_us:
            self.simulation.advance(timeout_us, self)
        return super().wait(0) if self.is_ready() else ()

    def lose_power(self) -> None:
        """No peer is told, and a frame that is leaving stops where it is."""
        for tap in self.taps.values():
            tap.close()
        for source in self._watched:
            if isinstance(source, Connection):
                source.cut()
            elif isinstance(source, SimListener):
                source.close()
