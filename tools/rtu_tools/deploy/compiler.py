"""Runs mpy-cross."""

import re
import subprocess
import tempfile
from pathlib import Path

import mpy_cross  # type: ignore[import-untyped]

from rtu_tools.cli import CommandError

# In the order of their numbers in `sys.implementation._mpy`.
_ARCHITECTURES = (
    "none x86 x64 armv6 armv6m armv7m armv7em armv7emsp armv7emdp xtensa xtensawin"
    " rv32imc"
).split()


def architecture(mpy: int) -> str | None:
    """Of a board with this `sys.implementation._mpy`; None if it runs no native code."""
    number = mpy >> 10 & 15
    return _ARCHITECTURES[number] if 0 < number < len(_ARCHITECTURES) else None


def require_version(mpy: int) -> None:
    wanted = f"{mpy & 0xFF}.{mpy >> 8 & 3}"
    emitted = re.findall(r"mpy v([\d.]+)", _mpy_cross("--version"))[0]
    if wanted != emitted:
        raise CommandError(
            f"the board runs bytecode {wanted}, but mpy-cross makes {emitted}; install"
            " the mpy-cross that has the version of the board's MicroPython"
        )


def compile_text(text: str, name: str, *flags: str) -> bytes:
    """`name` is what tracebacks call the file."""
    with tempfile.TemporaryDirectory() as folder:
        path, output = Path(folder, "module.py"), Path(folder, "module.mpy")
        path.write_text(text, encoding="utf-8")
        try:
            _mpy_cross(*flags, "-s", name, "-o", str(output), str(path))
        except CommandError as error:
            raise CommandError(str(error).replace(str(path), name)) from None
        return output.read_bytes()


def _mpy_cross(*arguments: str) -> str:
    result = subprocess.run(
        [mpy_cross.mpy_cross, *arguments], capture_output=True, text=True
    )
    if result.returncode:
        reason = " ".join(result.stderr.split())
        raise CommandError(f"mpy-cross {arguments[-1]}: {reason}")
    return result.stdout
