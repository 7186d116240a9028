"""Finds the peers. Each function gives a server's command, which takes a port."""

import os
import subprocess
import sys
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from benchmarks import peer_servers
from rtu_tools.programs import find_program

PEER_VARIABLE = "RTU_MICROPYTHON_MODBUS"
PYTHON_PEERS = ("pymodbus", "pyModbusTCP", "modbus_tk", "uModbus")


class Missing(Exception):
    """Says how to get the peer."""


def libmodbus(folder: Path) -> tuple[str, list[str]]:
    program = str(folder / "libmodbus_server")
    source = str(Path(__file__).with_name("libmodbus_server.c"))
    try:
        subprocess.check_output(["cc", "-O2", "-o", program, source, "-lmodbus"])
        release = subprocess.check_output(["pkg-config", "--modversion", "libmodbus"])
    except (OSError, subprocess.CalledProcessError):
        raise Missing("install a C compiler, pkg-config and libmodbus-dev") from None
    return f"libmodbus {release.decode().strip()}", [program]


def python_peer(name: str) -> tuple[str, list[str]]:
    try:
        return f"{name} {version(name)}", [sys.executable, peer_servers.__file__, name]
    except PackageNotFoundError:
        raise Missing('pip install -e ".[bench]"') from None


def micropython_modbus_folder() -> Path | None:
    if not os.environ.get(PEER_VARIABLE):
        return None
    folder = Path(os.environ[PEER_VARIABLE], "umodbus")
    if not folder.is_dir():
        raise SystemExit(f"{PEER_VARIABLE}: expected a folder that holds umodbus/")
    return folder


def micropython_modbus() -> tuple[str, list[str]]:
    folder = micropython_modbus_folder()
    interpreter = find_program("micropython")
    if folder is None or interpreter is None:
        raise Missing(f"needs micropython, and a checkout named by {PEER_VARIABLE}")
    name = "micropython-modbus"
    path = f"MICROPYPATH=.frozen:{folder.parent}"
    return name, ["env", path, interpreter, "-O3", peer_servers.__file__, name]


def bare_micropython() -> tuple[str, list[str]]:
    interpreter = find_program("micropython")
    if interpreter is None:
        raise Missing("install micropython")
    return "a bare loop", [interpreter, peer_servers.__file__, "bare"]
