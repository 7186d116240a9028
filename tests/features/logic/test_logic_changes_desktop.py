"""What a logic program does with changes and console commands."""

from rtu import Site
from rtu_sim import Simulation

PROGRAM = """
answer = []

def start(io):
    io.changes()

def scan(io):
    global answer
    for change in io.changes():
        if change.name == "x":
            io["total"] += change.value
            answer = io.command("set copy %d" % change.value)
            assert change.value != 13
    io["said"] = answer[0] if answer else ""
"""


def _start(folder):
    (folder / "sum.py").write_text(PROGRAM)
    site = Site(
        "point x u16\npoint copy u16\npoint total u16\npoint said text length=40"
    )
    site.add("logic", "sum", folder / "sum.py", owns="total,said")
    return site.start(Simulation().port())


def test_logic_sees_each_change_between_scans_and_runs_commands(tmp_path):
    rtu = _start(tmp_path)
    for value in (5, 7, 9):
        rtu.set("x", value)
    rtu.run(0.5)
    assert (rtu.get("total"), rtu.get("copy")) == (21, 9)
    assert rtu.get("said") == "copy = 9 good age=0s"


def test_a_scan_that_raises_runs_no_command(tmp_path):
    rtu = _start(tmp_path)
    rtu.set("x", 13)
    rtu.run(0.5)
    assert (rtu.get("total"), rtu.get("copy")) == (0, 0)
