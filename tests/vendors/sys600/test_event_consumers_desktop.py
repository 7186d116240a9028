"""Events and the time pass through a logic program, or through the Python API."""

import pytest

from rtu import Site
from rtu_sim import Simulation

RELAY = "server s tcp 127.0.0.1:502 files=2@hr:0+4,7@hr:10+1\n" + "".join(
    f"point r{n} u16 value={value} at=hr:{n}\n"
    for n, value in ((0, 1), (1, 0), (2, 0x1234), (3, 0), (10, 0))
)
SITE = """
link l tcp 127.0.0.1:502
device d link=l unit=1
topic d 1 (1,1,1,101,2,0,1000,0) record-size=1 clear-at=3
topic d 2 (1,0,0,102,7,0,1000,0)
point last u16
"""
LOGIC = """
def scan(io):
    pass

def on_events(io, device, records):
    io["last"] = int.from_bytes(records[0], "big") // DIVISOR

def encode_time(io, device, time):
    return bytes(time[1:3])
"""


def start(text):
    simulation = Simulation()
    relay = Site(RELAY).start(simulation.port())
    port = simulation.port()
    port.set_wall_ms(1_709_208_000_000)  # 2024-02-29
    return simulation, relay, Site(text).start(port)


@pytest.mark.parametrize("divisor, cleared", [(1, 1), (0, 0)])
def test_logic_takes_events_unless_it_raises(tmp_path, divisor, cleared):
    file = tmp_path / "relay.py"
    file.write_text(LOGIC.replace("DIVISOR", str(divisor)))
    simulation, relay, rtu = start(SITE + f'logic relay "{file}" owns=last')
    simulation.run_ms(300)
    assert relay.get("r3") == cleared
    if cleared:
        assert (rtu.get("last"), relay.get("r10")) == (0x1234, 0x021D)


def test_callbacks_take_events_and_encode_the_time():
    simulation, relay, rtu = start(SITE)
    seen = []
    rtu.on_events(lambda *given: seen.append(given) or relay.set("r0", 0))
    rtu.encode_time(lambda device, time: time[0].to_bytes(2, "big"))
    simulation.run_ms(300)
    assert seen == [("d", [b"\x12\x34"])]
    assert (relay.get("r3"), relay.get("r10")) == (1, 2024)
