"""The load of a serial line, as `rtu check` predicts and `status` measures it."""

import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from rtu import Site
from rtu.console.status import do_status
from rtu.site.line import Line
from rtu_sim import Simulation

LINE = "link f serial a 9600 8E1\ndevice m link=f\n"


# A character takes 1.146 ms, and each exchange has two gaps of 3.5.
@pytest.mark.parametrize(
    "lines, load",
    [
        # 17 + 8 + 7 characters are 36.7 ms, of every 136.7.
        ("block b to=m@hr:0 channels=4 value=0 every=100ms", "26.8%"),
        # 8 + 7 + 7 characters are 25.2 ms, of every 125.2.
        (
            "point a u16\nsequence s link=f loop-delay=100ms\n"
            "sequence s item m@hr:0 a register=int\n"
            "sequence s message m function=3 start=0 count=1",
            "20.1%",
        ),
    ],
)
def test_check_counts_output_blocks_and_sequences(lines, load):
    Path("site.conf").write_text(LINE + lines)
    command = [sys.executable, "-P", "-m", "rtu_tools", "check", "site.conf"]
    assert f"load: {load}" in subprocess.check_output(command, text=True)


def test_status_measures_both_ends_of_a_line_and_follows_a_change():
    simulation = Simulation()
    slave = Site("server s serial a 9600 8E1\npoint a u16 at=hr:0").start(
        simulation.port()
    )
    master = Site(LINE + "point a u16 from=m@hr:0 every=100ms").start(simulation.port())

    def load(rtu):
        lines = do_status(SimpleNamespace(station=rtu.station), Line("status"))
        return float(re.search(r"load=([\d.]+)%", "\n".join(lines))[1])

    simulation.run(20)
    assert [load(master), load(slave)] == pytest.approx([25.2, 25.2], abs=0.3)
    master.close()
    simulation.run(20)
    assert load(slave) < 0.3
