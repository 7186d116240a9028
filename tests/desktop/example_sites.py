"""The examples in the docs, as sites for a W5500-EVB-Pico."""

import re
import shutil

from ethernet_board import HOST, NETWORK
from layout import ROOT

import rtu_boards
from rtu_tools.heap.estimate import estimate
from rtu_tools.plans import read_plan

EXAMPLES = ROOT / "docs" / "examples"
NAMES = sorted(path.stem for path in EXAMPLES.glob("*.conf"))
BOARD = rtu_boards.load("w5500-evb-pico")
LEAST_FREE = 24 * 1024


def on_the_lan(site):
    """The device moves to the LAN's host at port 502, and the server to the board's."""
    site = re.sub(r"(?m)^(link .*)127\.0\.0\.1:\d+", rf"\g<1>{HOST}:502", site)
    site = re.sub(r"(?m)^(server .*)127\.0\.0\.1:\d+", r"\g<1>0.0.0.0:502", site)
    return NETWORK + site


def write_example(name, folder):
    """With its programs beside it. Gives the site's path."""
    text = (EXAMPLES / f"{name}.conf").read_text(encoding="utf-8")
    for program in re.findall(r"(?m)^logic +\S+ +(\S+)", text):
        shutil.copy(EXAMPLES / program, folder)
    site = folder / "site.conf"
    site.write_text(on_the_lan(text), encoding="utf-8")
    return site


def assert_as_estimated(measured, site):
    source, _ = read_plan(str(site))
    estimated = estimate(source, BOARD).at_rest
    assert abs(estimated - measured) <= 0.15 * measured, (estimated, measured)
