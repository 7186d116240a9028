"""A reply to the station before a `restart` must not pass for one to the next."""

from field import Bench, Field, inputs
from kit import equal
from rtu import Site
from rtu.runner import serve
from rtu.source import Source
from rtu_sim import Simulation


def values_after_restart(kind, latency, restart_at):
    """Both polls have replies of one size. The second is the one that is cut short."""
    simulation = Simulation()
    field = Field(simulation, kind)
    delays = [5, latency]
    field.latency = lambda: delays.pop(0) if delays else 200
    port = simulation.port()
    source = Source("site.conf")
    head = f"link l {field.words}\ndevice d link=l unit=23 timeout=300ms retries=0\n"
    source.added = (head + inputs(40, 90, options="every=1min")).split("\n")
    source.accept_changes()
    seen = []

    def work(station, duration_ms):
        end = simulation.elapsed_ms() + duration_ms
        while station.running and simulation.elapsed_ms() < end:
            station.loop.step(1000)

    def tell(station):
        if station is None:
            return
        if field.requests:
            points = station.points
            points.listeners.append(lambda p: seen.append((p, points.raw(p))))
            work(station, 3000)
            station.running = False
        else:
            work(station, restart_at)
            port.keyboard.send(b"restart\n")

    serve(source, port, tell)
    return sorted(seen)


RIGHT = [(0, b"\x04\x10"), (1, b"\x04\x42")]


def test_a_reply_that_is_on_its_way_fills_no_point_after_a_restart():
    for kind in "serial", "rtu-tcp":
        equal(values_after_restart(kind, 200, 100), RIGHT)


def test_nor_does_a_late_one():
    for kind in "serial", "rtu-tcp":
        equal(values_after_restart(kind, 700, 500), RIGHT)


def test_settle_lets_the_reply_to_an_earlier_process_pass():
    for link, expected in ("", 1090), ("settle=300ms", 1040):
        bench = Bench("serial", inputs(90), "timeout=300ms")
        bench.field.latency = lambda: 200
        bench.run(100)
        bench.rtu.station.stop()
        text = f"link l {bench.field.words} {link}\ndevice d link=l unit=23\n"
        rtu = Site(text + inputs(40, options="every=1min")).start(bench.port)
        bench.run(8000)
        equal(rtu.get("p40"), expected)
