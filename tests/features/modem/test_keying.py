from field import Bench, inputs
from kit import Console, equal, raises
from rtu.errors import SiteError
from rtu_sim import Simulation

POINT = inputs(5, options="every=10s")


def radio(options, device=""):
    bench = Bench("serial", POINT, device, options)
    return bench, bench.port.taps["bus"].signals


def run_until(bench, condition):
    """Gives the milliseconds that it took."""
    for elapsed in range(3000):
        if condition():
            return elapsed
        bench.run(1)
    raise AssertionError("it never happened")


def test_rts_leads_and_outlasts_the_request():
    bench, lines = radio("rts-lead=40ms rts-hold=20ms")
    bench.field.latency = lambda: 50
    equal(lines["rts"].level, 0)
    run_until(bench, lambda: lines["rts"].level)
    assert 48 <= run_until(bench, lambda: bench.field.requests) <= 51  # 9.2 on the wire
    assert 19 <= run_until(bench, lambda: not lines["rts"].level) <= 21
    bench.run(100)
    equal((bench.values(), bench.link.loop.driving), ([1005], 0))


def test_a_request_waits_for_cts():
    bench, lines = radio("rts=yes cts=yes")
    bench.run(300)
    equal((bench.field.requests, lines["rts"].level), ([], 1))
    lines["cts"].level = 1
    bench.run(50)
    equal(bench.values(), [1005])


def test_a_missing_cts_is_counted_and_the_link_recovers():
    for timeout in ("timeout=50ms", "timeout=2s"):
        bench, lines = radio("rts=yes cts=yes", timeout + " retries=0")
        bench.run(700)
        equal((bench.link.channel.cts_failures, lines["rts"].level), (1, 0))
        journal = bench.link.loop.journal
        assert any("no CTS" in journal.entry(n) for n in range(journal.written))
        equal(bench.field.requests, [])
        lines["cts"].level = 1
        bench.run(25_000)
        equal(bench.values(), [1005])


def test_bytes_without_a_carrier_are_blocked():
    bench, lines = radio("carrier=yes")
    bench.run(100)
    equal((bench.device.replies, bench.link.channel.blocked_bytes), (0, 7))
    lines["dcd"].level = 1
    bench.run(1500)
    equal(bench.values(), [1005])


def test_the_receive_delay_hides_what_follows_the_request():
    bench, _ = radio("receive-delay=30ms")
    wrong, right = (bench.field.framed("17 03 02 00 0" + n) for n in "12")
    bench.field.script = [[(5, wrong), (40, right)]]
    bench.run(100)
    equal(bench.values(), [2])


def test_pins_are_active_low_and_rts_is_released_on_every_exit():
    for leave in (lambda b: b.rtu.close(), lambda b: b.port.unplug("bus")):
        for moment in (20, 50, 70):  # lead, frame, hold
            bench, _ = radio("rts-pin=7 cts-pin=8 rts-lead=40ms rts-hold=40ms")
            bench.port.pin("8").level = 0
            bench.run(moment)
            equal(bench.port.pin("7").level, 0)
            leave(bench)
            bench.port.unplugged.add("bus")
            bench.run(2)
            equal((bench.port.pin("7").level, bench.link.loop.driving), (1, 0))


def test_the_console_shows_the_signals():
    console = Console(Simulation(), "link l serial bus 9600 8E1 rts=yes")
    console.port.taps["bus"].open_signal("dcd").level = 1
    assert "rts=off dtr=on cts=off dcd=on" in console.type("modem l signals")
    assert "cts-failures=0" in console.type("status")
    assert "no dial-up modem" in console.type("modem l dial 1")


def test_options_that_cannot_work_together_are_refused():
    for options, advice in (
        ("rts=no rts-lead=1ms", "rts=yes"),
        ("echo=yes receive-delay=5ms", "echo"),
        ("rts-lead=2s", "timeout= on device d"),
    ):
        with raises(SiteError, advice):
            radio(options)
