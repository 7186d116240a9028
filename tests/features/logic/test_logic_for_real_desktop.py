"""Logic under `rtu run` on both interpreters, and in what `rtu deploy` copies."""

import shutil
from pathlib import Path

import pytest
from rig import eventually, free_port

import rtu_boards
from field import Field
from kit import equal
from rtu.errors import SiteError
from rtu.hal import Port
from rtu.runner import start
from rtu.site.reader import Reader
from rtu.source import Source
from rtu_boards.budget import CheckPort
from rtu_sim import Simulation
from rtu_tools.cli import CommandError
from rtu_tools.deploy.site_files import site_files

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"


def test_the_pump_example_fills_rests_and_stops_when_blind_on_the_simulation():
    simulation = Simulation()
    tank = Field(simulation, "tcp", port=5021)
    tank.units = {1}
    source = Source(str(EXAMPLES / "pump.conf"), str(EXAMPLES / "pump.conf"))
    source.hold()
    points = start(source, simulation.port()).points
    for level, seconds, pumping in (
        (500, 1, False),
        (300, 1, True),
        (799, 1, True),
        (800, 1, False),
        (100, 3, False),
        (100, 3, True),
    ):
        tank.registers[0] = level
        simulation.run(seconds)
        equal((level, 0 in tank.bits), (level, pumping))
    tank.units = set()
    simulation.run(15)
    equal(points.raw(points.names.find("alarm")), b"\0\1")
    equal(points.raw(points.names.find("pump")), b"\0\0")
    equal(points.raw(points.names.find("starts")), b"\0\0\0\2")


def test_the_pump_example_runs(run_rtu, medium, field_device):
    way = medium("tcp")
    tank = field_device(way)
    shutil.copy(EXAMPLES / "pump.py", ".")
    site = (EXAMPLES / "pump.conf").read_text()
    site = site.replace(":5021", f":{way.port}").replace(":5020", f":{free_port()}")
    rtu = run_rtu(site).ready()
    eventually(lambda: tank.coils(0), [False])
    tank.set_registers(0, [250])
    rtu.expect("logic fill: pump started at level 25")
    eventually(lambda: tank.coils(0), [True])
    tank.set_registers(0, [850])
    eventually(lambda: tank.coils(0), [False])
    assert rtu.get("starts") == "1 good"


def test_an_overrun_is_reported_and_a_restart_outlives_a_broken_file(run_rtu):
    Path("slow.py").write_text("import time\ndef scan(io):\n time.sleep(0.05)\n")
    rtu = run_rtu("logic slow slow.py every=10ms").ready()
    rtu.expect(r"logic slow: overrun: slow.py:2: scan took \d+ms; every=10ms")
    Path("slow.py").write_text("def scan(")
    rtu.type("restart")
    rtu.ready().expect("overrun")
    rtu.type("status")
    rtu.expect("slow.py running .* errors=0 overruns=[1-9]")


def deployed(program):
    Path("plant").mkdir()
    Path("p.py").write_text(program, encoding="utf-8")
    Path("plant/s.conf").write_text("point a u16\nlogic p ../p.py owns=a\n")
    source = Source("plant/s.conf", "plant/s.conf")
    source.hold()
    board = rtu_boards.load("pico")
    return site_files(source, source.plan(CheckPort(board)), board)


def test_a_copy_of_the_deployed_site_alone_runs_its_logic():
    files = deployed('def scan(io):\n\n\tio["a"] = len("# é")\n')
    Path("p.py").unlink()
    Path("last-good.conf").write_bytes(files["site.conf"])
    simulation = Simulation()
    station = start(Source("last-good.conf", "last-good.conf"), simulation.port())
    simulation.run(0.1)
    assert station.points.raw(0) == b"\0\3"


def test_enclosed_logic_is_compiled_only_where_no_station_has_to_wait_for_it():
    text = deployed("def scan(io): pass\n")["site.conf"].replace(b"pass", b"= =")
    Path("site.conf").write_bytes(text)
    source = Source("site.conf", "site.conf")
    with pytest.raises(SiteError, match="p.py:1: SyntaxError"):
        source.plan(Port())
    reader = Reader(source, Port(), is_beside_station=True)
    list(reader.read(source.lines()))
    assert reader.plan["features"][0][1][0]["text"] == "def scan(io): = =\n"


def test_deploy_refuses_syntax_that_only_cpython_has():
    with pytest.raises(CommandError, match=r'"../p.py", line 2.*SyntaxError'):
        deployed("def scan(io):\n match 1:\n  case 1: pass\n")
