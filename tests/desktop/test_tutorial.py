"""Runs the commands of docs/tutorial.md."""

import os
import re
import subprocess
from functools import partial
from pathlib import Path

from needs import need
from rig import eventually, free_port
from test_deploy import RUNS, board  # noqa: F401 - a fixture

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "tutorial.md").read_text(encoding="utf-8")


def blocks(language):
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.S | re.M))


def follow(board_port, before_deploy=""):
    """Gives what each command printed, by its first two words."""
    Path("meter.csv").write_text(blocks("csv"))
    script = blocks("sh").replace(":5020", f":{free_port()}")
    script = script.replace("/dev/ttyACM0", board_port)
    path = str(Path(need("rtu")).parent) + os.pathsep + os.environ["PATH"]
    options = dict(shell=True, env={**os.environ, "PATH": path}, text=True)
    printed = {}
    running = None
    try:
        for command in script.splitlines():
            name = " ".join(command.split()[:2])
            if name == "rtu run":
                with open("log", "w") as log:
                    running = subprocess.Popen(
                        "exec " + command, stdin=subprocess.PIPE, stdout=log, **options
                    )
                eventually(partial(is_polled, running))
                continue
            if name == "rtu deploy":
                assert f"--port {board_port}" in command  # never search for a port
                with open("site.conf", "a") as site:
                    site.write(before_deploy)
            output = subprocess.check_output(command, timeout=600, **options)
            printed.setdefault(name, []).append(output)
    finally:
        if running:
            running.terminate()
            running.communicate(timeout=60)
    assert running.returncode == 0
    return printed


def is_polled(running):
    print("status", file=running.stdin, flush=True)
    return "good=4" in Path("log").read_text()


def test_the_tutorial_leads_from_the_list_to_a_board(board):  # noqa: F811
    assert blocks("csv") == (DOCS / "examples" / "meter.csv").read_text()
    printed = follow(board(), RUNS)
    hertz, volts = (float(text.split()[-1]) for text in printed["rtu read"])
    assert 49.8 < hertz < 50.2 and 226 <= volts <= 234
    for name in ("points.csv", "points.html"):
        assert "kWh" in Path(name).read_text(encoding="utf-8")
    assert "site.conf: running" in printed["rtu deploy"][0]
