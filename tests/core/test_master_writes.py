"""An output is a state, and a command is an act."""

from field import KINDS, Bench, inputs
from kit import equal, raises

OUTPUT = "point o u16 to=d@hr:48\n"
COMMAND = "point c u16 to=d@hr:49 command=yes\n"


def test_nothing_is_written_unasked():
    lines = OUTPUT + COMMAND + "point m u16 to=d@hr:50 from=d@hr:50 refresh=1s"
    bench = Bench("tcp", lines)
    bench.run(3000)
    bench.field.switch_off()
    bench.run(3000)
    bench.field.switch_on()
    bench.run(9000)
    equal((bench.field.writes(), bench.rtu.get("m")), ([], 1050))


def test_an_output_is_written_until_it_is_confirmed():
    for kind in KINDS:
        bench = Bench(kind, OUTPUT, "timeout=100ms")
        bench.field.script = [None] * 5
        bench.rtu.set("o", 100)
        bench.run(1000)
        equal(bench.rtu.quality("o"), "failed")
        bench.run(30_000)
        equal(bench.field.requests, ["17 06 00 30 00 64"] * 6)
        equal(bench.outcomes, [("o", "unknown"), ("o", "confirmed")])
        equal(bench.values(), [100])


def test_a_refused_output_is_tried_again_later():
    bench = Bench("tcp", OUTPUT)
    bench.field.missing = {48}
    bench.rtu.set("o", 100)
    bench.run(4000)
    bench.field.missing = set()
    bench.run(4000)
    equal(len(bench.field.requests), 2)
    equal(bench.outcomes, [("o", "refused"), ("o", "confirmed")])


def test_an_output_is_refreshed_on_request():
    bench = Bench("tcp", "point o u16 to=d@hr:48 value=100 refresh=1s")
    bench.run(3500)
    equal(bench.field.requests, ["17 06 00 30 00 64"] * 4)


def test_an_output_that_the_device_ignores_does_not_stop_its_polls():
    for kind in KINDS:
        bench = Bench(kind, inputs(40, 90) + OUTPUT, "timeout=300ms")
        bench.field.ignored = {48}
        bench.run(500)
        seen = bench.changes()
        bench.rtu.set("o", 100)
        bench.run(60_000)
        equal([change for change in seen if change[0] != "o"], [])
        assert bench.field.requests.count("17 03 00 28 00 01") >= 40
        bench.field.ignored = set()
        bench.run(10_000)
        equal(bench.field.registers, {48: 100})


def test_a_device_that_ignores_its_polls_still_gets_its_output():
    bench = Bench("serial", inputs(40) + OUTPUT, "timeout=100ms")
    bench.field.ignored = {40}
    bench.field.script = [None] * 6
    bench.rtu.set("o", 100)
    bench.run(30_000)
    equal(bench.field.registers, {48: 100})


def test_fault_21_a_write_in_flight_is_not_altered():
    bench = Bench("serial", "point o bool to=d@coil:3")
    bench.rtu.set("o", True)
    bench.run(8)
    bench.rtu.set("o", False)
    bench.run(500)
    equal(bench.field.requests, ["17 05 00 03 FF 00", "17 05 00 03 00 00"])


def test_fault_21_writes_go_first_in_order_without_starving_polls():
    bench = Bench("serial", inputs(0, 2, 4, 6) + COMMAND)
    for value in range(10):
        bench.rtu.set("c", value)
    bench.run(900)
    equal("".join([request[4] for request in bench.field.requests]), "66663666636633")
    equal([int(request[-2:]) for request in bench.field.writes()], list(range(10)))


def test_fault_21_a_polled_output_shows_what_is_read_back():
    lines = "point m u16 to=d@hr:48 from=d@hr:48 every=1h read-back=300ms"
    bench = Bench("tcp", lines)
    bench.run(100)
    bench.rtu.set("m", 100)
    bench.run(250)
    equal((bench.values(), bench.field.registers), ([1048], {48: 100}))
    bench.field.registers[48] = 90
    bench.run(100)
    equal(bench.values(), [90])


def test_fault_22_a_command_without_an_answer_is_not_repeated():
    for kind in KINDS:
        bench = Bench(kind, COMMAND)
        bench.field.script = [None]
        bench.rtu.set("c", 1)
        bench.run(30_000)
        equal(bench.field.requests, ["17 06 00 31 00 01"])
        equal(bench.outcomes, [("c", "unknown")])


def test_fault_22_a_command_is_not_repeated_on_a_new_connection():
    bench = Bench("tcp", COMMAND)
    bench.field.script = [None]
    bench.rtu.set("c", 1)
    bench.run(100)
    bench.field.switch_off()
    bench.field.switch_on()
    bench.run(10_000)
    equal((len(bench.field.requests), bench.outcomes), (1, [("c", "unknown")]))


def test_fault_22_an_outage_expires_commands_and_keeps_the_last_output():
    bench = Bench("tcp", OUTPUT + COMMAND)
    bench.field.switch_off()
    for name, value in ("o", 1), ("c", 1), ("o", 2):
        bench.rtu.set(name, value)
    bench.run(6100)
    equal(bench.outcomes, [("c", "expired")])
    bench.field.switch_on()
    bench.run(10_000)
    equal(bench.field.requests, ["17 06 00 30 00 02"])


def test_fault_22_a_bit_command_expires_while_its_register_is_being_read():
    bench = Bench("tcp", "point c bool to=d@hr:48.3 command=yes expire=1s")
    bench.field.script = [None, None]
    bench.rtu.set("c", True)
    bench.run(10_000)
    equal((bench.field.writes(), bench.outcomes), ([], [("c", "expired")]))


def test_a_full_queue_refuses_a_command_and_frees_up_again():
    bench = Bench("serial", COMMAND, link="queue=2")
    for _ in range(2):
        bench.rtu.set("c", 1)
        bench.rtu.set("c", 2)
        with raises(ValueError, "queue is full"):
            bench.rtu.set("c", 3)
        bench.run(500)
    equal([request[-1] for request in bench.field.requests], list("1212"))


def test_a_refused_command_is_not_repeated():
    bench = Bench("serial", COMMAND)
    bench.field.missing = {49}
    bench.rtu.set("c", 1)
    bench.run(20_000)
    equal((len(bench.field.requests), bench.outcomes), (1, [("c", "refused")]))


def test_fault_34_a_bit_is_written_straight_after_a_fresh_read():
    lines = "point a bool to=d@hr:48.3 value=1\npoint b bool to=d@hr:48.0 value=0\n"
    bench = Bench("serial", lines + inputs(40))
    bench.field.registers[48] = 0xA1
    bench.run(500)
    read = "17 03 00 30 00 01"
    equal(
        bench.field.requests[:4], [read, "17 06 00 30 00 A9", read, "17 06 00 30 00 A8"]
    )


def test_fault_34_a_bit_is_written_by_mask_where_the_device_can():
    bench = Bench("serial", "point a bool to=d@hr:48.3 value=1", "mask-write=yes")
    bench.run(500)
    equal(bench.field.frames, ["17 16 00 30 FF F7 00 08 B7 04"])
    equal(bench.outcomes, [("a", "confirmed")])


def test_a_command_after_an_unanswered_one_is_confirmed_by_its_echo():
    bench = Bench("serial", COMMAND)
    bench.field.script = [None]
    for value in 1, 2:
        bench.rtu.set("c", value)
        bench.run(60_000)
    equal(bench.outcomes, [("c", "unknown"), ("c", "confirmed")])


def test_a_write_that_waits_for_a_probe_lets_the_loop_sleep():
    lines = OUTPUT + inputs(40) + "device e link=l unit=24\n"
    lines += "".join(
        [f"point q{n} u16 from=e@hr:{2 * n} every=30ms\n" for n in range(5)]
    )
    bench = Bench("tcp", lines, "timeout=500ms")
    bench.field.units = {24}
    bench.rtu.set("o", 100)
    loop = bench.rtu.station.loop
    restless = 0
    for _ in range(6000):
        bench.run(1)
        restless += not loop.idle_us(1)
    equal((restless, len(bench.field.writes()) > 0), (0, True))
