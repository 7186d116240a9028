import signal
import sys
from pathlib import Path

import pytest

sys.path[:0] = [str(Path(__file__).parent / name) for name in ("core", "desktop")]
collect_ignore = ["micropython"]
# A shell starts background jobs with Ctrl-C ignored, and their children inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """Tests may write to the current folder, on either interpreter."""
    monkeypatch.chdir(tmp_path)
