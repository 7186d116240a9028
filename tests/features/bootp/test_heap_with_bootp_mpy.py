"""A BOOTP server that waits leaves the heap alone."""

from heap import allocates_nothing

from rtu.runner import start
from rtu.source import Source
from rtu_sim import Simulation
from rtu_sim.datagrams import SimDatagrams


def test_waiting_after_a_request_allocates_nothing():
    simulation = Simulation()
    source = Source("site.conf")
    source.added = ["bootp enable eth0", "bootp add 000000000001 192.0.2.20"]
    server = start(source, simulation.port()).features["bootp"]
    client = SimDatagrams(simulation.network, "0.0.0.0", 68)
    client.send(b"\x01\x01\x06" + bytes(30) + b"\x01" + bytes(266), "127.0.0.1", 67)
    simulation.run_ms(10_000)
    assert client.receive()[0][16:20] == b"\xc0\x00\x02\x14"

    def wait():
        server.wake()
        simulation.run_ms(120_000)

    allocates_nothing(wait)
