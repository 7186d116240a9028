"""Timeouts, suspension, counters, use, and the options of TCP links."""

from field import KINDS, Bench, Field, inputs
from kit import Console, equal, raises, raw, spelled, with_crc
from rtu import Site
from rtu.errors import SiteError
from rtu_sim import Simulation

ONE = inputs(1)
ORDER = "point order u16 to=d@hr:9 command=yes\n"


def quality(bench, name="p1"):
    points = bench.rtu.station.points
    names = ("good", "unset", "stale", "failed")
    return names[points.quality(points.names.find(name))]


def test_silence_costs_only_the_timeout():
    for mode, request_ms in (("rtu", 10), ("ascii", 20)):
        bench = Bench("serial", inputs(*range(120)), "timeout=100ms", "mode=" + mode)
        bench.field.units = set()
        bench.run(request_ms + 98)
        equal(bench.device.timeouts, 0)
        bench.run(12)
        equal(bench.device.timeouts, 1)


def test_a_long_reply_that_begins_in_time_may_end_after_the_timeout():
    bench = Bench("serial", inputs(*range(120)), "timeout=100ms")
    bench.field.latency = lambda: 95
    bench.run(500)
    equal((bench.rtu.get("p119"), bench.device.timeouts), (1119, 0))


def test_the_response_timeout_limits_the_last_byte():
    for limit, timeouts in (("400ms", 0), ("250ms", 1)):
        bench = Bench("tcp", ONE, "timeout=100ms retries=0 response-timeout=" + limit)
        bench.field.script = [[(50, "0001 0000 0005 17"), (300, "03 02 0007")]]
        bench.run(500)
        equal((bench.device.timeouts, bench.device.replies), (timeouts, 1 - timeouts))


def test_a_suspended_device_gets_every_nth_poll_and_recovers():
    bench = Bench("serial", ONE, "timeout=100ms retries=0 suspended-polls=3")
    bench.field.units = set()
    bench.run(13_000)
    equal([time // 500 for time in bench.field.times], [0, 6, 12, 18, 24])
    bench.field.units = {0x17}
    bench.run(4000)
    equal(quality(bench), "good")


def test_an_ignored_suspension_lets_values_age_and_then_fails_them():
    bench = Bench("tcp", ONE, "stale=3s", "reconnect=2s ignore-suspensions=3")
    for _ in range(2):
        bench.run(3000)
        equal(quality(bench), "good")
        bench.field.switch_off()
        for duration, expected in ((1000, "good"), (4000, "stale"), (4000, "failed")):
            bench.run(duration)
            equal(quality(bench), expected)
        bench.field.switch_on()
    equal(bench.device.suspensions, 2)


def test_ignored_suspensions_do_not_cover_timeouts():
    bench = Bench("tcp", ONE, "timeout=100ms", "ignore-suspensions=30")
    bench.run(100)
    bench.field.units = set()
    bench.run(2000)
    equal(quality(bench), "failed")


def test_out_of_use_nothing_is_sent_and_nothing_looks_live():
    for kind in KINDS:
        for which in ("device", "link"):
            for moment in (3, 500):  # during the first poll, and after it
                bench = Bench(kind, ONE + "point out u16 to=d@hr:5\n")
                owner = bench.link if which == "link" else bench.device
                bench.run(moment)
                owner.set_in_use(False)
                bench.rtu.set("out", 7)
                bench.run(50)
                sent = len(bench.field.requests)
                bench.run(9000)
                equal(len(bench.field.requests), sent)
                assert "good" not in (quality(bench), quality(bench, "out"))
                is_open = (kind, which) == ("serial", "device")
                equal(bench.link.channel.stream is not None, is_open)
                owner.set_in_use(True)
                bench.run(200)
                equal((quality(bench), bench.field.registers[5]), ("good", 7))


def test_a_link_that_starts_out_of_use_opens_no_port_and_keeps_the_switches():
    bench = Bench("serial", ONE, "writing=no", "in-use=no")
    bench.run(3000)
    equal(bench.port.taps, {})
    bench.link.set_in_use(True)
    bench.run(100)
    equal((bench.rtu.get("p1"), bench.device.writing), (1001, False))


def test_a_route_to_a_device_out_of_use_gets_no_response():
    bench = Bench("serial", "server s tcp 600\nroute 23 link=l", "in-use=no")
    peer = bench.simulation.network.connect("127.0.0.1", 600)
    peer.send(raw("0021 0000 0006 17 03 0028 0001"))
    bench.run(50)
    equal(spelled(peer.receive()), "00 21 00 00 00 03 17 83 0B")
    equal(bench.field.requests, [])


def test_the_console_counts_resets_and_switches():
    simulation = Simulation()
    field = Field(simulation, "tcp")
    field.script = [None]
    site = f"link l {field.words}\ndevice d link=l unit=23 timeout=50ms\n"
    console = Console(simulation, site + inputs(1, options="every=1h") + ORDER)
    console.read(0.2)
    console.type("set order 1")
    equal(
        console.type("counters d"),
        "device d: suspended=0 suspensions=0 polls=2 commands=1 data=1"
        " confirmations=1 unknown=0 timeouts=1 exceptions=0 last-exception=0\n",
    )
    equal(console.type("disable l"), "link l: in-use=no\n")
    equal(console.type("status").count("out of use"), 2)
    equal(
        console.type("counters link:l"),
        "link l: sent=3 failed=1 commands=1 received=2 bad-frames=0 stray-frames=0"
        " connects=1 closes=1\n",
    )
    equal(console.type("counters l reset").count("=0"), 8)
    console.type("enable l")
    assert "sent=1 failed=0" in console.type("counters l")
    assert "no such device or link" in console.type("counters x")


def test_counters_and_the_last_exception_are_points():
    options = "timeout=50ms counters=suspended,timeouts exception-point=why"
    bench = Bench("serial", ONE, options, "counters=sent")
    bench.field.missing = {1}
    bench.run(500)
    bench.field.units = set()
    bench.run(1200)
    names = ("why", "d.suspended", "d.timeouts", "l.sent")
    equal([bench.rtu.get(name) for name in names], [2, True, 3, 4])


def test_devices_share_a_connection_or_have_one_each():
    for way, count in (("shared", 1), ("each", 3)):
        simulation = Simulation()
        listener = simulation.network.listen("127.0.0.1", 502)
        site = f"link l tcp 127.0.0.1 connections={way} local-address=127.0.0.9\n"
        for n in (1, 2, 3):
            site += f"device d{n} link=l unit={n}\npoint p{n} u16 from=d{n}@hr:0\n"
        rtu = Site(site).start(simulation.port())
        simulation.run_ms(50)
        peers = [peer for peer, _ in listener.waiting]
        equal(sorted([peer.receive()[6] for peer in peers]), [1, 2, 3][:count])
        equal([origin for _, origin in listener.waiting], [raw("7F000009")] * count)
        rtu.station.links["l"].set_in_use(False)
        equal([peer.is_ended for peer in peers], [True] * count)


def test_transaction_ids_are_checked_in_full_in_part_or_not_at_all():
    for way, taken in (("count", 1), ("low-byte", 2), ("unchecked", 3)):
        for place, number in enumerate(("0001", "5501", "5502")):
            bench = Bench("tcp", ONE, link="transaction=" + way)
            bench.field.script = [[(5, number + "0000 0005 17 03 02 0007")]]
            bench.run(100)
            equal(quality(bench), "good" if place < taken else "unset")


def test_an_unchecked_late_reply_is_not_taken_for_another():
    bench = Bench("tcp", inputs(1, 9), "timeout=100ms", "transaction=unchecked")
    bench.field.script = [None]
    changes = bench.changes()
    bench.run(115)  # a gateway hands the first reply to the new connection
    bench.field.stream.send(raw("0001 0000 0005 17 03 02 03E9"))
    bench.run(3000)
    equal(changes, [("p1", 1001, "good"), ("p9", 1009, "good")])
    assert bench.field.times[2] - bench.field.times[1] >= 100


def test_an_optional_crc_may_be_right_wrong_missing_or_late():
    bench = Bench("rtu-tcp", inputs(1, options="every=1ms"), link="crc=optional")
    bench.field.script = [
        [(5, with_crc("17 03 02 0001"))],
        [(5, "17 03 02 0002 FFFF")],
        [(5, "17 03"), (8, "02 0003")],
        [(5, "17 03 02 0004"), (8, "1234")],
        [(9, "17 03 02 0005")],
        [(5, "17 83 04")],
    ]
    changes = bench.changes()
    bench.run(100)
    equal([change[1] for change in changes[:5]], [1, 2, 3, 4, 5])
    equal((bench.device.last_exception, bench.device.timeouts), (4, 0))


def test_a_command_goes_before_a_routed_request():
    bench = Bench("serial", ONE + ORDER + "server s tcp 600\nroute 23 link=l")
    peer = bench.simulation.network.connect("127.0.0.1", 600)
    bench.run(100)
    bench.run(905)  # into the second poll
    peer.send(raw("0021 0000 0006 17 04 0028 0001"))
    bench.run(2)
    bench.rtu.set("order", 1)
    bench.run(200)
    equal([request[3:5] for request in bench.field.requests], ["03", "03", "06", "04"])


def test_bad_options_are_named():
    for link, device, fragment in (
        ("tcp h local-address=here", "", "IPv4"),
        ("tcp h ignore-suspensions=31", "", "0 to 30"),
        ("tcp h counters=polls", "", "no such counter"),
        ("rtu-tcp h transaction=zero", "", "not an option"),
        ("serial bus 9600 8E1 crc=optional", "", "low-high"),
        ("tcp h", "suspended-polls=0", "1 to 255"),
        ("tcp h", "suspended-polls=2 backoff=1s", "not both"),
        ("tcp h", "response-timeout=1h", "10min"),
        ("tcp h", "exception-point=a/b", "as a name"),
    ):
        with raises(SiteError, fragment):
            Site(f"link l {link}\ndevice d link=l {device}").check()
