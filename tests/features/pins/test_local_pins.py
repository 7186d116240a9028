"""Inputs, outputs and counters on the simulation's pins."""

from kit import Console, equal, raises, raw, spelled
from rtu import Site, SiteError
from rtu_sim import Simulation


class Bench:
    def __init__(self, line):
        self.simulation = Simulation()
        self.run = self.simulation.run_ms
        port = self.simulation.port()
        self.pin = port.pin("4")
        self.rtu = Site(f"point p {line} pin=4\nserver s tcp 502").start(port)
        self.client = self.simulation.network.connect("127.0.0.1", 502)

    def after(self, duration):
        self.run(duration)
        return self.rtu.get("p")

    def ask(self, pdu):
        self.client.send(bytes((0, 1, 0, 0, 0, len(raw(pdu)) + 1, 1)) + raw(pdu))
        self.run(1)
        return spelled(self.client.receive()[7:])


def test_an_input_is_unset_until_it_has_settled_and_ignores_bounces():
    bench = Bench("bool pull=up invert=yes debounce=50ms at=di:0")
    equal(bench.ask("02 0000 0001"), "82 0B")
    equal(bench.after(60), False)
    for level in (0, 1) * 10:
        bench.pin.level = level
        equal(bench.after(40), False)
    bench.pin.level = 0
    equal([bench.after(45), bench.after(20)], [False, True])
    equal(bench.ask("02 0000 0001"), "02 01 01")
    bench.run(5000)
    equal(bench.rtu.age("p"), 0)


def test_nobody_can_write_an_input():
    for kind in ("bool", "u16"):
        bench = Bench(kind + " at=hr:0")
        equal(bench.ask("06 0000 0001"), "86 02")
        with raises(ValueError, "is an input"):
            bench.rtu.set("p", 1)


def test_an_output_is_safe_at_start_and_at_stop():
    for options, safe, level in (("", 0, 0), ("invert=yes", 0, 1), ("safe=on", 1, 1)):
        bench = Bench("bool io=output at=coil:0 " + options)
        equal((bench.pin.setting, bench.pin.level), (str(level), level))
        equal(bench.after(0), safe)
        bench.ask("05 0000 0000" if safe else "05 0000 FF00")
        equal((bench.after(100_000), bench.pin.level), (1 - safe, 1 - level))
        bench.rtu.close()
        equal((bench.pin.kind, bench.pin.level), ("", level))


def test_an_output_goes_safe_without_requests_and_stays_so():
    bench = Bench("bool io=output safe-after=2s at=coil:0")
    bench.ask("05 0000 FF00")
    for _ in range(3):
        bench.run(1900)
        equal(bench.ask("01 0000 0001"), "01 01 01")
    equal([bench.after(1990), bench.after(210), bench.pin.level], [True, False, 0])
    equal(bench.ask("01 0000 0001"), "01 01 00")
    bench.run(5000)
    bench.rtu.set("p", 1)
    equal([bench.after(1990), bench.after(210)], [True, False])


def test_an_analog_input_is_averaged_and_scaled():
    bench = Bench("u16 average=4 scale=2 offset=-100")
    bench.pin.level = 1000
    equal([bench.after(0), bench.after(50)], [None, 1900])
    bench.pin.level = 4000
    equal([bench.after(100) for _ in range(4)], [4900, 5900, 6400, 7900])


def test_an_analog_input_is_served_in_its_type():
    for kind, words in (("f32", "477FFF00"), ("i32", "0000FFFF"), ("f64", "40EFFFE0")):
        bench = Bench(kind + " at=ir:0")
        bench.pin.level = 65535
        bench.run(1)
        equal(raw(bench.ask("04 0000 0002")), raw("04 04" + words))


def test_a_counter_carries_and_rolls_over():
    for kind, first, pulses, total in (
        ("u16", 65535, 3, 2),
        ("u32", 2**30 - 1, 2**30 - 1, 2**31 - 2),
        ("u32", 2**32 - 1, 1, 0),
        ("u64", 2**56 - 1, 70_000, 2**56 + 69_999),
    ):
        bench = Bench(f"{kind} io=counter value={first}")
        bench.pin.pulses = pulses
        equal(bench.after(500), total)


def test_a_counter_goes_on_from_a_preset_or_a_stored_total():
    bench = Bench("u32 io=counter at=hr:0")
    bench.run(10)
    bench.pin.pulses = 7
    equal(bench.ask("10 0000 0002 04 8000 0000"), "10 00 00 00 02")
    bench.pin.pulses += 2
    equal(bench.after(100), 0x80000002)
    bench.rtu.station.points.store(0, raw("0000 0100"), 0)
    bench.pin.pulses = 1
    equal(bench.after(100), 257)


def test_wrong_lines_say_what_is_right():
    for text, advice in (
        ("i16 pin=4", "u16 or wider"),
        ("f32 pin=4 io=counter", "u16, u32 or u64"),
        ("u16 pin=4 io=output", "type bool"),
        ("bool pin=", "such as pin=14"),
        ("bool pin=4 from=d@di:0", "not on both"),
        ("bool pin=4 value=1", "takes a value"),
        ("bool pin=4 every=2min", "to 60s"),
        ("bool pin=4 safe=1", "not an option"),
        ("u16 pin=4 io=counter invalid=5", "only an analog"),
        ("bool pin=4 io=output value=1", "safe="),
        ("bool pin=4 io=output safe-after=1s", "expected a server"),
        ("bool pin=4\npoint q u16 pin=4", "line 1 uses this"),
    ):
        with raises(SiteError, advice):
            Site("point p " + text).check()


def test_the_machine_may_refuse_a_pin():
    def reserve(kind, what):
        raise ValueError(f"no {kind} on {what}")

    port = Simulation().port()
    port.reserve = reserve
    with raises(SiteError, "1: 'pin=GP4': no analog on gp4"):
        Site("point p u16 pin=GP4").start(port)


def test_the_console_tells_of_a_lost_master():
    site = "server s tcp 502\npoint p bool pin=4 io=output safe-after=1s"
    console = Console(Simulation(), site)
    equal(console.type("set p on"), "p = 1 good age=0s\n")
    equal(console.read(2), "no master: made safe: pin 4\n")
