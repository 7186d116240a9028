"""How well the master uses a full serial line, on the simulated wire and clock."""

from benchmarks.frames import SERIAL, wrap
from rtu import Site
from rtu.hal import READ
from rtu.runtime.loop import Loop, Task
from rtu_sim import Simulation

DEVICES = 32
REGISTERS = 10
DELAY_US = 10_000  # from the end of a request to the start of its reply
DEAD = (5, 16, 27)
_REQUEST = 8
_REPLY = 5 + 2 * REGISTERS


class Slaves(Task):
    """All the devices on the wire. They answer functions 3 and 6."""

    def __init__(self, simulation: Simulation, baud: int, dead: tuple[int, ...]):
        port = simulation.port()
        super().__init__(Loop(port))
        port.attach(self.loop)
        self.tap = simulation.tap("bus", baud)
        self.loop.watch(self.tap, self, READ)
        self.functions: list[int] = []  # of every request, as its last byte came
        self._dead = dead
        self._inbox = self._reply = b""

    def run(self) -> None:
        if self._reply and self.slot < 0:
            self.tap.send(self._reply)
            self._reply = b""
        self._inbox += self.tap.receive()
        if len(self._inbox) < _REQUEST:
            return
        request, self._inbox = self._inbox, b""
        self.functions.append(request[1])
        if request[0] not in self._dead:
            body = request[:6]
            if request[1] == 3:
                body = request[:2] + bytes([2 * REGISTERS]) + bytes(2 * REGISTERS)
            self._reply = wrap(SERIAL, body)
            self.wake_us(DELAY_US)


class Line:
    """An RTU with default settings, whose polls are always due."""

    def __init__(self, baud: int, dead: tuple[int, ...] = ()) -> None:
        self.simulation = Simulation()
        self.slaves = Slaves(self.simulation, baud, dead)
        lines = [f"link bus serial bus {baud} 8E1"]
        for unit in range(1, DEVICES + 1):
            lines.append(f"device d{unit} link=bus unit={unit}")
            lines += [
                f"point d{unit}.{n} u16 from=d{unit}@hr:{n} every=1ms"
                for n in range(REGISTERS)
            ]
        lines.append("point order u16 to=d1@hr:100 command=yes")
        self.rtu = Site("\n".join(lines)).start(self.simulation.port())
        self.link = self.rtu.station.links["bus"]
        character_us = 11e6 / baud
        gap_us = 3.5 * character_us if baud <= 19200 else 1750
        self.transaction_us = (_REQUEST + _REPLY) * character_us + DELAY_US + gap_us

    def share(self, seconds: float) -> float:
        """Answered polls, as a share of those that the wire has time for."""
        devices = self.link.devices.values()
        before = sum(device.replies for device in devices)
        self.simulation.run(seconds)
        replies = sum(device.replies for device in devices) - before
        return replies * self.transaction_us / (seconds * 1e6)

    def await_suspension(self) -> None:
        while not all(self.link.devices[unit].is_suspended for unit in DEAD):
            self.simulation.run_ms(100)

    def command_waits(self, count: int) -> tuple[int, int]:
        """The most other requests that began before a command, and its longest ms."""
        overtaken = longest_ms = 0
        functions = self.slaves.functions
        for n in range(count):
            self.simulation.run_ms(70 + 7 * n % 53)  # lands all over a transaction
            start_ms = self.simulation.elapsed_ms()
            # A request that the link has taken up is the transaction in flight.
            is_leaving = self.link.job is not None and (
                self.link.channel.unsent or self.link.requests > len(functions)
            )
            seen = len(functions) + bool(is_leaving)
            self.rtu.set("order", n)
            sent = self.link.devices[1].commands
            while self.link.devices[1].commands == sent:
                self.simulation.run_ms(1)
            longest_ms = max(longest_ms, self.simulation.elapsed_ms() - start_ms)
            while 6 not in functions[seen:]:
                self.simulation.run_ms(1)
            overtaken = max(overtaken, functions[seen:].index(6))
        return overtaken, longest_ms


def main() -> None:
    for baud in (9600, 115200):
        line = Line(baud)
        full = line.share(30)
        print(f"{baud} baud, a transaction takes {line.transaction_us / 1000:.1f} ms")
        print(f"  a full line carries {full:.1%} of the possible transactions")
        waits = "  a command {}: {} requests go first, {} ms at most"
        print(waits.format("under a flood of polls", *line.command_waits(100)))
        print(waits.format("during retries", *Line(baud, DEAD).command_waits(30)))
        line = Line(baud, DEAD)
        line.await_suspension()
        for span in ("the first 125 s", "the next 125 s"):
            cost = 1 - line.share(125) / full
            print(f"  {len(DEAD)} suspended devices cost {cost:.1%} in {span}")


if __name__ == "__main__":
    main()
