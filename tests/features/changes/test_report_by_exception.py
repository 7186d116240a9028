"""Deadbands, the queue of changes, and console commands run by programs."""

from field import Bench, inputs
from kit import Console, equal, raises
from rtu import Client, Site, SiteError
from rtu.features.changes.refresh import report_next
from rtu_sim import Simulation


def _start(text):
    return Site(text).start(Simulation().port())


def _reported(options, first, *values):
    rtu = _start(f"point x {options} value={first}")
    changes = rtu.changes()
    for value in values:
        rtu.set("x", value)
    return [change.value for change in changes]


def _pairs(changes):
    return [(change.name, change.value) for change in changes]


def test_the_manuals_nominal_examples():
    for kind in ("u16", "i32", "u64", "f32", "f64", "i32 scale=-0.5 offset=7"):
        options = kind + " nominal=6000 percent=0.5"
        equal(_reported(options, 100, 110), [])
        equal(_reported(options, 100, 114), [114])
        equal(_reported(options, 1000, 1025), [])
        equal(_reported(options, 10000, 9960), [9960])


def test_the_manuals_nominal_bands_hold_to_their_edges():
    options = "i32 scale=0.01 nominal=6000 percent=0.5"
    for last, inside, outside in (
        ("10000", "10030", "10030.01"),
        ("6000", "5970", "5969.99"),
        ("1000", "1026", "1026.01"),
        ("-1000", "-974", "-973.99"),
        ("100", "89", "88.99"),
        ("10", "12.42", "12.43"),
    ):
        equal(_reported(options, last, inside, inside), [])
        equal(len(_reported(options, last, outside)), 1)


def test_delta_sums_signed_distances_from_the_last_report():
    for kind in ("u16", "i64", "f32", "f64", "i16 scale=-0.25"):
        options = kind + " deadband=10"
        equal(_reported(options, 100, 110), [])
        equal(_reported(options, 100, 111), [111])
        equal(_reported(options, 100, 103, 103, 103), [])
        equal(_reported(options, 100, 103, 103, 103, 103, 103), [103])
        equal(_reported(options, 100, 103, 97, 103, 97, 103, 97), [])
        equal(_reported(options, 100, 91, 111), [111])


def test_a_steady_offset_is_reported_at_the_fourth_poll_and_served_at_once():
    bench = Bench(
        "tcp",
        "server s tcp 127.0.0.1:1502\n" + inputs(0, options="deadband=10 at=hr:0"),
    )
    seen = bench.changes()
    bench.run(500)
    bench.field.registers[0] = 1003
    bench.run(3000)
    client = Client(bench.simulation.port(), "tcp 127.0.0.1:1502")
    equal(client.read_holding_registers(0), [1003])
    equal(seen, [("p0", 1000, "good")])
    bench.run(1000)
    equal(seen[1:], [("p0", 1003, "good")])
    bench.run(9000)
    equal(len(seen), 2)


def test_a_change_of_quality_passes_any_deadband():
    bench = Bench("tcp", inputs(0, options="deadband=5000"))
    seen = bench.changes()
    bench.run(500)
    bench.field.missing.add(0)
    bench.run(1000)
    bench.field.missing.clear()
    bench.run(1000)
    equal([change[2] for change in seen], ["good", "failed", "good"])


def test_bad_deadbands_are_refused():
    for options, *fragments in (
        ("u16 deadband=-1", "deadband=-1", "0 or more"),
        ("u16 deadband=x", "expected a number"),
        ("bool deadband=1", "numeric"),
        ("u16 nominal=5", "percent="),
        ("u16 nominal=5 percent=101", "percent=101", "0 to 100"),
        ("u16 deadband=1 nominal=5 percent=1", "not both"),
    ):
        with raises(SiteError, *fragments):
            Site("point x " + options).check()


def test_a_change_keeps_its_value_and_time():
    rtu = _start("point x u16")
    changes = rtu.changes()
    rtu.run(1.25)
    rtu.set("x", 1)
    rtu.station.clock().set(20_000, 500)
    rtu.run(2)
    rtu.set("x", 2)
    rtu.run(1)
    equal(
        [tuple(change) for change in changes],
        [
            ("x", 1, "good", None, 1250, False, 0),
            ("x", 2, "good", 1_728_000_002_500, 3250, False, 0),
        ],
    )


def test_only_the_reader_that_fell_behind_is_flagged_and_refreshed():
    rtu = _start("point x u16\npoint y u16 value=9\nchanges queue=2")
    slow, quick = rtu.changes(), rtu.changes()
    for value in range(1, 6):
        rtu.set("x", value)
        equal([(c.value, c.missed) for c in quick], [(value, 0)])
    equal(
        [(c.name, c.value, c.refresh, c.missed) for c in slow],
        [("x", 4, False, 3), ("x", 5, False, 0), ("x", 5, True, 0), ("y", 9, True, 0)],
    )
    equal(list(quick), [])


def test_a_reader_that_is_always_overtaken_still_gets_every_point():
    rtu = _start("point x u16\npoint y u16\npoint z u16")
    changes = rtu.changes()
    names = set()
    for turn in range(4):
        for value in range(70):
            rtu.set("x", 100 * turn + value)
        names.add(next(changes).name)
    equal(names, {"x", "y", "z"})


def test_a_callback_that_keeps_changing_a_point_does_not_hold_the_loop():
    rtu = _start("point x u32")
    rtu.on_change(lambda name, value, quality: rtu.set("x", value + 1))
    rtu.set("x", 1)
    assert 1 < rtu.get("x") < 100


def test_resend_reports_more_points_than_the_queue_holds_and_asks_nobody():
    lines = inputs(*range(100), options="every=1h") + "point out u16 to=d@hr:200\n"
    bench = Bench("tcp", lines + "point own u16")
    bench.run(500)
    changes, seen, answers = bench.rtu.changes(), bench.changes(), []
    asked = len(bench.field.requests)
    bench.rtu.command("resend d", lambda *answer: answers.append(answer))
    bench.run(100)
    equal(answers, [(["ok; points reported again: 101"], None)])
    expected = [(f"p{n}", 1000 + n) for n in range(100)] + [("out", None)]
    equal(_pairs(changes), expected)
    equal((len(seen), len(bench.field.requests)), (101, asked))
    bench.rtu.command("resend")
    bench.run(100)
    equal(_pairs(changes), expected + [("own", 0)])


def test_interrogated_values_are_reported_once_though_unchanged():
    bench = Bench("tcp", inputs(0) + inputs(1, options="deadband=500"))
    bench.run(500)
    changes = bench.rtu.changes()
    bench.field.registers[1] = 1002
    report_next(bench.rtu.station, bench.device)
    equal(list(changes), [])
    bench.run(3000)
    equal(_pairs(changes), [("p0", 1000), ("p1", 1002)])


def test_watch_shows_the_time_and_minds_only_its_own_points():
    console = Console(Simulation(), "point x u16\npoint y u16")
    console.type("watch x")
    console.station.clock().set(1, 3_723_004)
    points = console.station.points
    for value in range(1, 200):
        points.store(1, bytes((0, value)), 0)
    points.store(0, b"\0\7", 0)
    equal(console.read(), "x = 7 good age=0s at=01:02:03.004\n")
    for value in range(10, 80):
        points.store(0, bytes((0, value)), 0)
    lines = console.read().split("\n")
    equal(lines[0], "(6 changes dropped; a full refresh follows)")
    equal([line.split()[2] for line in lines[-4:-1]], ["78", "79", "79"])
    console.type("")
    equal(points.listeners, [])


def test_commands_run_in_order_and_report_errors():
    rtu = _start("point x u16")
    answers = []
    for line in ("set x 4", "resend nobody", "get x"):
        rtu.command(line, lambda *answer: answers.append(answer))
    equal(rtu.get("x"), 0)
    rtu.run(0.1)
    equal(answers[2], (["x = 4 good age=0s"], None))
    assert answers[1][1].startswith("'nobody': no such device")
    for line in ("watch", "password", "point y u16", "", 'get "x'):
        with raises(ValueError):
            rtu.command(line)
    with raises(ValueError, "waiting already"):
        for _ in range(33):
            rtu.command("get x")


def test_a_command_that_waits_ends_with_its_answer():
    bench = Bench("tcp", inputs(0, options="every=1h"))
    bench.run(500)
    changes, answers = bench.rtu.changes(), []
    for line in ("interrogate d", "read d hr:7"):
        bench.rtu.command(line, lambda *answer: answers.append(answer))
    bench.run(500)
    equal(_pairs(changes), [("p0", 1000)])
    equal([error for _, error in answers], [None, None])
    assert "1007" in " ".join(answers[1][0])
