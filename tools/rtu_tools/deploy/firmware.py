"""Asks a board what it is, and whether the RTU started."""

from collections.abc import Iterable
from typing import NamedTuple

from rtu_boards import Board
from rtu_tools.cli import CommandError
from rtu_tools.deploy.compiler import architecture
from rtu_tools.deploy.connection import Connection
from rtu_tools.deploy.site_files import SITE

_OLDEST = (1, 25)
_PROBE = """
import sys
try:
 import network
except ImportError:
 network = None
it = sys.implementation
"""
_FACTS = (
    "(it.name, tuple(it.version[:3]), sys.platform, getattr(it, '_machine', ''),"
    " getattr(it, '_mpy', 0), dir(network) if network else [])"
)


class Firmware(NamedTuple):
    name: str
    version: tuple[int, ...]
    family: str
    machine: str
    mpy: int
    network: list[str]

    def __str__(self) -> str:
        name = "MicroPython" if self.name == "micropython" else self.name
        version = ".".join(map(str, self.version))
        return f"{name} {version} on {self.machine or self.family}"


def identify(connection: Connection, board: Board) -> Firmware:
    connection.run(_PROBE)
    firmware = Firmware(*connection.value(_FACTS))
    found = f"{connection.name}: found {firmware}"
    if firmware.name != "micropython" or firmware.version < _OLDEST:
        raise CommandError(f"{found}; install MicroPython 1.25 or later")
    chip = architecture(firmware.mpy) or board.arch
    if (firmware.family, chip) != (board.family, board.arch):
        raise CommandError(
            f"{found}, which is not the chip of {board.name}; check --board and --port"
        )
    if board.ethernet:
        driver = board.ethernet["driver"]
        if not {driver, "PHY_" + driver} & set(firmware.network):
            raise CommandError(
                f"{found}, which has no {driver} driver; install the MicroPython build"
                f" for {board.name}"
            )
    return firmware


def await_start(lines: Iterable[str]) -> str:
    """The console's word that the new site runs; else an error with what it said."""
    said = []
    for line in lines:
        if line.startswith(SITE + ": running"):
            return line
        if line.startswith(("rtu: stopped", "MicroPython v")):
            break
        if line:
            said.append(line)
        if line.startswith("rtu: failed") or ": running; points:" in line:
            break
    shown = "".join("\n  " + line for line in said) or " nothing"
    raise CommandError(f"the site was copied but did not start; the board says{shown}")
