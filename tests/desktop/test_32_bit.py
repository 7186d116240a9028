"""What only a board's word size shows, and the machine code for its processors.

To add a scenario, write a file in tests/micropython that imports `allocates_nothing`
from `heap` and `Simulation` from `rtu_sim`.
"""

import re
import subprocess
from pathlib import Path

import pytest
from needs import need

ROOT = Path(__file__).parents[2]
EMULATOR = ROOT / "tools" / "emulator"
PACKAGE = EMULATOR / "node_modules/@micropython/micropython-webassembly-pyscript"
FOLDERS = {
    "tests/core": "/lib",
    "tests/micropython": "/lib",
    "ports": "/lib",
    "rtu": "/lib/rtu",
}
IMPORTS = ("^from heap import allocates_nothing$", "^from rtu_sim import Simulation$")
SCENARIOS = [
    path.stem
    for path in sorted(ROOT.glob("tests/micropython/test_*.py"))
    if all(re.search(line, path.read_text("utf-8"), re.M) for line in IMPORTS)
]


def run(module, *extra):
    node = need("node")
    if not PACKAGE.exists():
        install = [need("npm"), "install", "--no-package-lock"]
        subprocess.run(install, cwd=EMULATOR, check=True, timeout=300)
    script = Path(__file__).with_name("run_32_bit.mjs")
    folders = [f"{ROOT / source}={target}" for source, target in FOLDERS.items()]
    return subprocess.run(
        [node, script, PACKAGE / "micropython.mjs", module, *folders, *extra],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=300,
    )


@pytest.mark.parametrize("module", SCENARIOS)
def test_the_steady_state_allocates_nothing(module):
    result = run(module)
    assert result.returncode == 0 and " 0 wrong" in result.stdout, result.stdout


def test_a_sum_that_passes_the_wrap_is_caught(tmp_path):
    """This `after` is right, and on 64 bits it allocates nothing."""
    careless = "def after(start, duration):\n    return (start + duration) & MASK\n"
    (tmp_path / "ticks.py").write_text((ROOT / "rtu/ticks.py").read_text() + careless)
    result = run("test_heap_at_the_limits", f"{tmp_path}=/lib/rtu")
    assert result.returncode == 1 and "bytes allocated" in result.stdout, result.stdout


@pytest.mark.parametrize(
    "architecture, code", [("armv6m", 4), ("xtensawin", 10), ("rv32imc", 11)]
)
def test_the_viper_loops_compile(architecture, code, tmp_path):
    output = tmp_path / "viper.mpy"
    source = ROOT / "rtu/modbus/viper.py"
    command = [need("mpy-cross"), f"-march={architecture}", "-o", output, source]
    subprocess.run(command, check=True, timeout=60)
    assert output.read_bytes()[2] >> 2 & 15 == code
