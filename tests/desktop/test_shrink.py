"""What `rtu deploy` does to the source must change nothing that the core tests see."""

import os
import subprocess
from pathlib import Path

from needs import need

from rtu_tools.deploy.shrink import shrink

ROOT = Path(__file__).parents[2]


def test_names_shrink_and_keywords_stay():
    result = shrink(
        {
            "one": "LIMIT = 2 << 3\n_LOW = -LIMIT\ndef twice(number, by=2): return number * by * _LOW ** 2",
            "two": "from one import LIMIT, twice\nprint(twice(LIMIT, by=3))",
        }
    )
    assert result["one"] == "def ARRAY(a, by=2):\n    return a * by * (-16) ** 2\n"
    assert result["two"] == "from one import ARRAY\nprint(ARRAY(16, by=3))\n"


def test_the_core_tests_pass_on_the_shrunk_core(tmp_path):
    files = {}
    for folder, pattern in (
        (ROOT, "rtu/**/*.py"),
        (ROOT / "ports", "rtu_sim/*.py"),
        (ROOT / "tests" / "core", "*.py"),
    ):
        for path in folder.glob(pattern):
            relative = path.relative_to(folder)
            name = ".".join(relative.with_suffix("").parts).removesuffix(".__init__")
            files[name] = relative, path.read_text(encoding="utf-8")
    shrunk = shrink({name: text for name, (_, text) in files.items()})
    for name in shrunk:
        relative = (
            files[name][0] if name in files else Path(name.replace(".", "/") + ".py")
        )
        (tmp_path / relative).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / relative).write_text(shrunk[name], encoding="utf-8")
    tests = [name for name in files if name.startswith("test_")]
    assert len(tests) > 10
    for name in tests:
        (tmp_path / "folders" / name).mkdir(parents=True)
        result = subprocess.run(
            [need("micropython"), "-X", "heapsize=32M", tmp_path / "run_file.py", name],
            env={**os.environ, "MICROPYPATH": f".frozen:{tmp_path}"},
            cwd=tmp_path / "folders" / name,
            capture_output=True,
            text=True,
        )
        assert result.returncode == 0, name + result.stdout + result.stderr


def test_no_machine_code_looks_like_an_address_in_the_rp2040s_heap(tmp_path):
    output = tmp_path / "viper.mpy"
    source = ROOT / "rtu/modbus/viper.py"
    subprocess.run(
        [need("mpy-cross"), "-march=armv6m", "-o", output, source], check=True
    )
    code = output.read_bytes()
    words = [int.from_bytes(code[at : at + 4], "little") for at in range(len(code))]
    assert [hex(w) for w in words if w % 16 == 0 and 0x20004000 <= w < 0x20040000] == []


def test_a_rare_method_is_loaded_by_the_modules_that_mention_it():
    result = shrink(
        {
            "rtu.loop": "class Loop:\n def often(self): return 1\n def rare(self): return 2",
            "rtu.runner": "def run(loop): return loop.often()",
            "user": "def use(loop): return loop.rare()",
            "other": "def use(loop): return loop.often()",
        }
    )
    assert "return 1" in result["rtu.core"] and "return 2" not in result["rtu.core"]
    assert "return 2" in result["rtu.spare"]
    assert result["user"].startswith("__import__('rtu.spare')\n")
    assert "rtu.spare" not in result["other"]
