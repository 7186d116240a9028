"""Whatever happens at the console, the site goes on being served."""

from kit import Console, equal, with_crc
from rtu.hal import Loader
from rtu_sim import Simulation

SITE = "server s serial bus 115200 8E1\n" + "".join(
    [f"point p{n} u16 value={n} at=hr:{n}\n" for n in range(300)]
)


class Watched(Loader):
    """Counts the steps of a check, and fails where it is told to."""

    steps = 0
    fails_at = -1
    fault = None

    def require_room(self):
        self.steps += 1
        if self.steps == self.fails_at:
            raise MemoryError

    def module(self, name):
        if self.fault:
            raise self.fault
        return Loader.module(self, name)


def begin():
    simulation = Simulation()
    port = simulation.port()
    port.loader = Watched()
    console = Console(simulation, SITE, port)
    console.read()
    return console, port.loader, simulation.tap("bus", 115200)


def assert_serves(console, master):
    master.send(with_crc("01 03 00 07 00 01"))
    console.simulation.run(0.01)
    equal(master.receive(), with_crc("01 03 02 00 07"))


def test_a_typed_line_is_checked_a_few_steps_in_each_turn():
    console, loader, _ = begin()
    loop = console.station.loop
    console.port.keyboard.send(b"point x u16\n")
    most = 0
    for _ in range(4000):
        before = loader.steps
        loop.step(0)
        most = max(most, loader.steps - before)
    assert loader.steps > 600 and most <= 20, (loader.steps, most)
    assert "ok; this applies at `restart`" in console.read()


def test_out_of_memory_is_a_refusal_at_any_step():
    console, loader, master = begin()
    for step in (1, 300, 700):
        loader.steps, loader.fails_at = 0, step
        assert "error: there is not enough memory" in console.type("point x u16", 1)
        assert_serves(console, master)
    assert "point x" not in console.type("config show", 1)


def test_a_fault_in_a_command_is_reported_and_stops_nothing():
    console, loader, master = begin()
    loader.fault = RuntimeError("too deep")
    assert "error: the command failed: RuntimeError" in console.type("status")
    equal(console.port.errors, [loader.fault])
    assert_serves(console, master)
    loader.fault = None
    assert "p7 = 7 good" in console.type("get p7")


def test_of_two_consoles_that_type_the_same_point_one_is_refused():
    simulation = Simulation()
    console = Console(simulation, SITE + "console serial spare 115200 8N1")
    other = simulation.tap("spare", 115200, "8N1")
    console.read()
    other.send(b"point x u16\r")
    said = console.type("point x u16", 1) + other.receive().decode()
    equal((said.count("ok; this applies"), said.count("of this name already")), (1, 1))
