import signal
import sys
from contextlib import ExitStack, closing
from itertools import count
from pathlib import Path

import pytest

sys.path[:0] = [str(Path(__file__).parent / name) for name in ("core", "desktop")]
from rig import FieldDevice, Medium, RtuProcess  # noqa: E402

collect_ignore = ["micropython"]
collect_ignore_glob = ["*_mpy.py"]
# A shell starts background jobs with Ctrl-C ignored, and their children inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """Tests may write to the current folder, on either interpreter."""
    monkeypatch.chdir(tmp_path)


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
