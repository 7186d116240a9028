"""Fixtures that make the things in rig.py, and close them after the test."""

from contextlib import ExitStack, closing
from itertools import count

import pytest
from rig import FieldDevice, Medium, RtuProcess


@pytest.fixture
def keep():
    with ExitStack() as stack:
        yield lambda thing: stack.enter_context(closing(thing))


@pytest.fixture(params=["cpython", "micropython"])
def interpreter(request):
    return request.param


@pytest.fixture
def medium(keep, tmp_path):
    numbers = count()
    return lambda kind: keep(Medium(kind, tmp_path / f"tty{next(numbers)}"))


@pytest.fixture
def field_device(keep):
    return lambda medium: keep(FieldDevice(medium))


@pytest.fixture
def run_rtu(keep, interpreter):
    """A test that uses this runs once on each interpreter."""
    return lambda site, **options: keep(RtuProcess(site, interpreter, **options))
