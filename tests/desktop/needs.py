"""Programs that tests need and that pip cannot install everywhere."""

import os

import pytest

from rtu_tools.programs import find_program


def need(program):
    """The program's path. Without it a test is left out, or fails under CI=true."""
    path = find_program(program)
    if path is None:
        if os.environ.get("CI", "").lower() in ("true", "1"):
            pytest.fail(f"{program} is not installed, and CI leaves nothing out")
        pytest.skip(f"left out: {program} is not installed", allow_module_level=True)
    return path
