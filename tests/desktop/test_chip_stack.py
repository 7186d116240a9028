"""The deepest kind of write, on an emulated RP2040, against what stack_model.py expects."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from stack_model import LIMIT, STACK, Recorder

from kit import Console, with_crc
from rtu_sim import Simulation

sys.path.append(str(Path(__file__).parents[2] / "tools"))
from emulator.pico import FIRMWARE_VARIABLE, EmulatedPico  # noqa: E402

pytestmark = pytest.mark.skipif(
    not os.environ.get(FIRMWARE_VARIABLE), reason=f"{FIRMWARE_VARIABLE} is not set"
)

SITE = """
eventlog size=20
server scada serial uart1 19200 8E1 unit=1
point level u16 value=45.7 scale=0.3 offset=0.7 audit=yes retain=yes at=hr:0
point door bool value=0
map di:0 door.changed
alarm level lo=20.1 hi=80.1 hysteresis=0.7
report 1 level:average
logic gauge gauge.py every=1s
"""
# Each scan tells how far down the paint is gone, and paints the stack below it anew.
GAUGE = f"""
TOP, PAINT = 0x20042000, 0x15555555

def scan(io):
    try:
        from machine import mem32
        from micropython import stack_use
    except ImportError:
        return
    here = stack_use()
    at = TOP - {STACK}
    while mem32[at] == PAINT:
        at += 4
    io.log("scan at", here, "deepest", TOP - at, "end")
    for at in range(TOP - {STACK}, TOP - here - 256, 4):
        mem32[at] = PAINT
"""
# The first makes the log's files. Both set off an alarm, and load their function.
WRITES = (
    ("01 17 00 00 00 01 00 00 00 01 02 01 2C", "01 17 02 01 2C"),
    ("01 16 00 00 00 00 00 0A", "01 16 00 00 00 00 00 0A"),
)


def modelled():
    """The depth of a scan, and of the deepest call while the writes are served."""
    simulation = Simulation()
    Console(simulation, SITE).read(2)
    host = simulation.tap("uart1", 19200)
    recorder = Recorder(patience=10**9)
    with recorder.recording("the writes"):
        for request, _ in WRITES:
            host.send(with_crc(request))
            simulation.run(2)
    scan = next(call for call in recorder.calls if call.label.endswith(": scan"))
    return scan.depth, max(call.depth for call in recorder.calls)


def test_the_model_is_not_optimistic():
    Path("site.conf").write_text(SITE)
    Path("gauge.py").write_text(GAUGE)
    with EmulatedPico() as pico:
        options = ["--board", "pico", "--port", pico.url]
        deploy = [sys.executable, "-m", "rtu_tools", "deploy", "site.conf", *options]
        done = subprocess.run(deploy, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stdout + done.stderr
        mark = len(pico.output())
        pico.cut_power()
        pico.wait_for_output(" end", mark)
        pico.sleep(0.5)
        mark = len(pico.output())
        heard = bytearray()
        pico.listen(1, heard.extend)
        for request, reply in WRITES:
            heard.clear()
            pico.send(1, with_crc(request))
            pico.sleep(3)
            assert heard == with_crc(reply), pico.output()[mark:]
        readings = re.findall(r"scan at (\d+) deepest (\d+) end", pico.output()[mark:])
    scan, deepest = (max(map(int, column)) for column in zip(*readings))
    modelled_scan, modelled_deepest = modelled()
    print(
        f"scan: {scan} of {modelled_scan} B; writes: {deepest} of {modelled_deepest} B"
    )
    assert scan <= modelled_scan
    # A model that is far too gloomy would have code flattened for nothing.
    assert 0.7 * modelled_deepest < deepest <= modelled_deepest <= LIMIT
