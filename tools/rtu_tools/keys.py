"""Single key presses, on POSIX and on Windows."""

import os
import re
import select
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

_KEY = re.compile(r"\x1b[\[O][0-9;]*[~A-Za-z]|\xe0[HPIQGO]|.", re.S)
_SPELLINGS = {
    "up": "\x1b[A \x1bOA \xe0H",
    "down": "\x1b[B \x1bOB \xe0P",
    "page up": "\x1b[5~ \xe0I",
    "page down": "\x1b[6~ \xe0Q",
    "home": "\x1b[H \x1bOH \x1b[1~ \xe0G",
    "end": "\x1b[F \x1bOF \x1b[4~ \xe0O",
    "enter": "\r \n",
    "erase": "\x7f \b",
    "escape": "\x1b",
}
_NAMES = {key: name for name, keys in _SPELLINGS.items() for key in keys.split(" ")}


@contextmanager
def keyboard(is_raw: bool = False) -> Iterator[None]:
    """Keys come at once and without echo. Unless it is raw, Ctrl-C still interrupts."""
    if sys.platform == "win32" or not os.isatty(0):
        yield
        return
    import termios
    import tty

    before = termios.tcgetattr(0)
    try:
        (tty.setraw if is_raw else tty.setcbreak)(0)
        yield
    finally:
        termios.tcsetattr(0, termios.TCSADRAIN if is_raw else termios.TCSANOW, before)


def pressed(seconds: float) -> list[str]:
    """Waits at most that long. A key is its character, or a name such as "page up"."""
    typed = ""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            typed += msvcrt.getwch()
    elif os.isatty(0):
        if not select.select([0], [], [], seconds)[0]:
            return []
        typed = os.read(0, 1024).decode(errors="ignore")
    if not typed:
        time.sleep(seconds)
    return [_NAMES.get(key, key) for key in _KEY.findall(typed)]
