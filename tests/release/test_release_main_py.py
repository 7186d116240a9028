"""The files that the release leaves on a board still start it."""

import shutil
from pathlib import Path

import pytest
from needs import need
from release_kit import HERE, Running, package_folders

BY_HAND = 'from rtu_micropython.boot import main\nmain("pico")\n'
DEPLOYED = """\
# Written by `rtu deploy`.
import sys
sys.path.insert(0, "/rtu-a")
from rtu_micropython.boot import main
main("pico", "/rtu-a/site.conf")
"""
# The state folder holds 99 for `gain`.
SITE = """\
server scada serial uart1 19200 8E1
point gain u16 scale=0.5 audit=yes retain=yes at=hr:0
point twice u16
logic double double.py owns=twice
"""
LOGIC = 'def scan(io):\n    io["twice"] = 2 * io["gain"]\n'
ENCLOSED = SITE + "".join(f"#logic|double|{line}" for line in LOGIC.splitlines(True))
BOARDS = {
    "by-hand": {"main.py": BY_HAND, "site.conf": SITE, "double.py": LOGIC},
    "deployed": {"main.py": DEPLOYED, "rtu-a/site.conf": ENCLOSED},
    "last-good": {
        "main.py": DEPLOYED,
        "rtu-a/site.conf": "point a u17\n",
        "rtu-last-good.conf": ENCLOSED,
    },
}


@pytest.mark.parametrize("name", BOARDS)
def test_a_board_starts_and_serves_its_stored_value(name):
    flash = Path("flash").absolute()
    shutil.copytree(HERE / "stored/power-cut/state", flash / "rtu-state")
    for path, text in BOARDS[name].items():
        (flash / path).parent.mkdir(exist_ok=True)
        (flash / path).write_text(text)
    program = [need("micropython"), "-X", "heapsize=2M", HERE / "release_board.py"]
    with Running(flash, *package_folders(), program=program) as board:
        site = "rtu-last-good.conf" if name == "last-good" else "site.conf"
        assert f"{site}: running; points: 2" in "\n".join(board.greeting)
        if not any("uart1" in line for line in board.greeting):
            board.greeting += board.until("uart1")
        assert "uart1 19200: 01030200c63816" in board.greeting
        assert "twice = 198 good" in "\n".join(board.ask("get twice"))
