import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parent / "core"))
collect_ignore = ["micropython"]


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """Tests may write to the current folder, on either interpreter."""
    monkeypatch.chdir(tmp_path)
