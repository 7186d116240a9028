"""Every file in core/ runs on MicroPython too; those in micropython/ run only there."""

import os
import subprocess
from pathlib import Path

import pytest
from needs import need

TESTS = Path(__file__).parent
ROOT = TESTS.parent
FILES = sorted([*TESTS.glob("core/test_*.py"), *TESTS.glob("micropython/test_*.py")])


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_file(path, tmp_path):
    interpreter = need("micropython")
    folders = [path.parent, TESTS / "core", ROOT, ROOT / "ports", ROOT / "boards"]
    result = subprocess.run(
        [interpreter, "-X", "heapsize=32M", TESTS / "core" / "run_file.py", path.stem],
        env={**os.environ, "MICROPYPATH": ":".join([".frozen", *map(str, folders)])},
        cwd=tmp_path,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert result.returncode == 0, result.stdout + result.stderr
