"""Runs a site under MicroPython, which handles no signal but SIGINT by itself."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import rtu
import rtu_micropython
import rtu_sim
from rtu_cpython.console import occupy_closed_streams
from rtu_cpython.file_limit import allow_open_files
from rtu_tools.cli import CommandError
from rtu_tools.programs import find_program

HEAP = "256M"  # loading a large site fragments far more heap than it keeps
# Unlike `-m`, this keeps a folder named rtu in the current one from being imported.
_PROGRAM = """
import sys
sys.path[:] = [folder for folder in sys.path if folder]
from rtu_micropython.main import main
sys.exit(main(*sys.argv[1:]))
"""
# Its input ends only when this process does, however that comes about.
_GUARD = 'read line; kill -KILL "$0"'
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_OPEN_FILES = 32_768  # asked for ahead, as the interpreter cannot raise its own limit
_LOOK_S = 0.1
_PATIENCE_S = 3  # for the turn in hand, which is then taken to be stuck
_SAVE_PATIENCE_S = 20


def run_site(path: str, state: str | None, simulates: bool, awaits_ports: bool) -> int:
    interpreter = None if sys.platform == "win32" else find_program("micropython")
    if interpreter is None:
        raise CommandError(
            "micropython: not found beside Python or on PATH; install MicroPython's"
            " unix port (Linux and macOS), or run without --micropython"
        )
    folders = [
        str(Path(package.__path__[0]).parent)
        for package in (rtu, rtu_micropython, rtu_sim)
    ]
    occupy_closed_streams()
    stop_pipe, stopper = os.pipe()
    arguments = [path, state or "", str(stop_pipe)]
    arguments += ["simulate"] * simulates + ["await-ports"] * awaits_ports
    received: list[int] = []
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda number, frame: received.append(number))
    # As a child it leads no session, so a serial port never becomes its terminal.
    child = subprocess.Popen(
        [interpreter, "-X", "heapsize=" + HEAP, "-c", _PROGRAM, *arguments],
        pass_fds=[stop_pipe],
        env={
            **os.environ,
            "MICROPYPATH": ":".join([".frozen", *folders]),
            "RTU_OPEN_FILES": str(allow_open_files(_OPEN_FILES)),
        },
        preexec_fn=_leave_signals_to_parent,
    )
    with subprocess.Popen(
        ["/bin/sh", "-c", _GUARD, str(child.pid)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as guard:
        status = _supervise(child, received, stopper)
        guard.kill()
    if received and status == -signal.SIGINT:
        return 0
    if status < 0:
        raise CommandError(f"micropython: ended by signal {-status}")
    return status


def _leave_signals_to_parent() -> None:
    """The interpreter takes SIGINT back once it is ready for it."""
    if sys.platform != "win32":
        for number in (*_STOP_SIGNALS, signal.SIGHUP, signal.SIGPIPE):
            signal.signal(number, signal.SIG_IGN)


def _supervise(
    child: "subprocess.Popen[bytes]", received: list[int], stopper: int
) -> int:
    """Wait for the child, and stop it once `received` holds a signal."""
    while not received and child.poll() is None:
        time.sleep(_LOOK_S)
    os.close(stopper)  # SIGINT could land anywhere, even in a save
    for patience in (_PATIENCE_S, _SAVE_PATIENCE_S):
        with suppress(subprocess.TimeoutExpired):
            return child.wait(patience)
        child.send_signal(signal.SIGINT)
    child.kill()
    return child.wait()
