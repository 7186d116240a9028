"""Runs on MicroPython every test file that is not for the desktop alone."""

import os
import subprocess

import pytest
from layout import ON_BOTH, ON_MICROPYTHON_ALONE, ROOT, TESTS
from needs import need

FILES = ON_BOTH + ON_MICROPYTHON_ALONE


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_file(path, tmp_path):
    interpreter = need("micropython")
    folders = [path.parent, TESTS / "core", TESTS / "micropython"]
    folders += [ROOT, ROOT / "ports", ROOT / "boards"]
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
