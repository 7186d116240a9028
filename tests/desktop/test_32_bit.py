"""What only a board's word size shows, and the machine code for its processors.

To add a scenario, write a test file for MicroPython alone that imports `allocates_nothing`
from `heap` and `Simulation` from `rtu_sim`.
"""

import pickle
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

import pytest
from example_sites import BOARD, LEAST_FREE, NAMES, assert_as_estimated, write_example
from layout import ON_MICROPYTHON_ALONE, ROOT
from needs import need

from rtu_boards.budget import CheckPort
from rtu_boards.chips import Esp32
from rtu_tools.deploy import image
from rtu_tools.deploy.site_files import rehearse, site_files
from rtu_tools.plans import read_plan

EMULATOR = ROOT / "tools" / "emulator"
PACKAGE = EMULATOR / "node_modules/@micropython/micropython-webassembly-pyscript"
FOLDERS = {
    "tests/core": "/lib",
    "tests/micropython": "/lib",
    "ports": "/lib",
    "rtu": "/lib/rtu",
}
MPY = 774  # this interpreter's `sys.implementation._mpy`
FOR_AN_ESP32 = ("pacis-c264", "pacis-gateway", "rem54x", "scadapack")
IMPORTS = ("^from heap import allocates_nothing$", "^from rtu_sim import Simulation$")
SCENARIOS = [
    path
    for path in ON_MICROPYTHON_ALONE
    if all(re.search(line, path.read_text("utf-8"), re.M) for line in IMPORTS)
]


def run(module, *extra, folders=FOLDERS):
    node = need("node")
    if not PACKAGE.exists():
        install = [need("npm"), "install", "--no-package-lock"]
        subprocess.run(install, cwd=EMULATOR, check=True, timeout=300)
    script = Path(__file__).with_name("run_32_bit.mjs")
    copied = [f"{ROOT / source}={target}" for source, target in folders.items()]
    return subprocess.run(
        [node, script, PACKAGE / "micropython.mjs", module, *copied, *extra],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=300,
    )


@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.stem)
def test_the_steady_state_allocates_nothing(path):
    result = run(path.stem, f"{path.parent}=/lib")
    assert result.returncode == 0 and " 0 wrong" in result.stdout, result.stdout


def test_a_sum_that_passes_the_wrap_is_caught(tmp_path):
    """This `after` is right, and on 64 bits it allocates nothing."""
    careless = "def after(start, duration):\n    return (start + duration) & MASK\n"
    (tmp_path / "ticks.py").write_text(
        (ROOT / "rtu/runtime/ticks.py").read_text() + careless
    )
    result = run("test_heap_at_the_limits", f"{tmp_path}=/lib/rtu/runtime")
    assert result.returncode == 1 and "bytes allocated" in result.stdout, result.stdout


@pytest.fixture(scope="module")
def code_files():
    """As for a deploy, but what does not depend on the site is done only once."""
    shrink, shrunk = image.shrink, []

    def shrink_once(*arguments):
        if not shrunk:
            shrunk.append(pickle.dumps(shrink(*arguments)))
        return pickle.loads(shrunk[0])  # a copy, since linking uses it up

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(image, "shrink", shrink_once)
        patch.setattr(image, "compile_text", cache(image.compile_text))
        yield image.code_files


@pytest.mark.parametrize("name", NAMES)
def test_a_deployed_example_leaves_heap_to_spare(name, code_files, tmp_path):
    site = write_example(name, tmp_path)
    source, plan = read_plan(str(site), CheckPort(BOARD))
    files = site_files(source, plan, BOARD)
    files |= code_files(MPY, rehearse(plan, BOARD)[1])
    slot = tmp_path / "slot"
    slot.mkdir()
    for file, data in files.items():
        (slot / file).write_bytes(data)
    for helper in ("desktop/deployed_32_bit.py", "micropython/standin_network.py"):
        shutil.copy(ROOT / "tests" / helper, slot)

    result = run("deployed_32_bit", folders={slot: "/lib"})
    assert result.returncode == 0, result.stdout
    taken = int(result.stdout.rpartition("heap:")[2])
    assert taken + LEAST_FREE <= (Esp32.heap if name in FOR_AN_ESP32 else BOARD.heap)
    assert_as_estimated(taken, site)


@pytest.mark.parametrize(
    "architecture, code", [("armv6m", 4), ("xtensawin", 10), ("rv32imc", 11)]
)
def test_the_viper_loops_compile(architecture, code, tmp_path):
    output = tmp_path / "viper.mpy"
    source = ROOT / "rtu/modbus/viper.py"
    command = [need("mpy-cross"), f"-march={architecture}", "-o", output, source]
    subprocess.run(command, check=True, timeout=60)
    assert output.read_bytes()[2] >> 2 & 15 == code
