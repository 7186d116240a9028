"""The virtual clock, and everything that runs by it."""

from rtu.hal import SerialSettings
from rtu.runtime.ticks import MASK, after
from rtu_sim.network import Network
from rtu_sim.port import SimPort
from rtu_sim.wire import Tap, Wire

_MAX_INSTANT_TURNS = 50  # then time moves a little, as it would on a busy machine


class Simulation:
    """Serial ports of the same name are on the same wire."""

    def __init__(self) -> None:
        self.us = MASK - 50_000  # every run crosses the wrap
        self._seconds = 0
        self._spare_us = 0
        self.network = Network()
        self._ports: list[SimPort] = []
        self._wires: list[Wire] = []
        self._wire_names: dict[str, Wire] = {}

    def port(self) -> SimPort:
        """A new machine."""
        self._ports.append(SimPort(self))
        return self._ports[-1]

    def elapsed_ms(self) -> int:
        return self._seconds * 1000 + self._spare_us // 1000

    def wire(self, name: str) -> Wire:
        if name not in self._wire_names:
            self._wires.append(Wire(self))
            self._wire_names[name] = self._wires[-1]
        return self._wire_names[name]

    def tap(self, name: str, baud: int = 9600, form: str = "8E1") -> Tap:
        """A place on a wire, for a test that plays the peer."""
        settings = SerialSettings(name, baud, int(form[0]), form[1], int(form[2]))
        return self.wire(name).tap(settings.character_us)

    def run(self, seconds: float) -> None:
        """Let every machine work for this long."""
        self.run_ms(round(seconds * 1000))

    def run_ms(self, duration: int) -> None:
        while duration > 0:
            self.advance(min(duration, 60_000) * 1000, None)
            duration -= 60_000

    def advance(self, duration_us: int, waiter: "SimPort | None") -> None:
        """Run all machines but the waiter, until time is up or it has input."""
        turns = 0
        while True:
            for port in self._ports:
                loop = port.loop
                if port is not waiter and loop is not None:
                    if port.is_ready() or not loop.idle_us(1):
                        loop.step(0)
                    else:
                        loop.tick()
            if waiter is not None and waiter.is_ready():
                return
            idle = self._idle_us(1_000_000, waiter)
            turns = 0 if idle else turns + 1
            if turns > _MAX_INSTANT_TURNS:
                idle = 100
            if idle and not duration_us:
                return
            idle = min(idle, duration_us)
            duration_us -= idle
            self.us = after(self.us, idle)
            self._seconds += (self._spare_us + idle) // 1_000_000
            self._spare_us = (self._spare_us + idle) % 1_000_000
            for wire in self._wires:
                wire.carry()

    def _idle_us(self, limit: int, waiter: "SimPort | None") -> int:
        for wire in self._wires:
            limit = wire.idle_us(limit)
        for port in self._ports:
            if port is not waiter and port.loop is not None:
                limit = 0 if port.is_ready() else port.loop.idle_us(limit)
        return limit
