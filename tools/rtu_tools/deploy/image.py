"""The files that a board gets."""

import re
import subprocess
import tempfile
from collections.abc import Collection
from importlib import import_module
from pathlib import Path

import mpy_cross  # type: ignore[import-untyped]

from rtu.config.source import Source
from rtu_tools.cli import CommandError
from rtu_tools.deploy.shrink import shrink

PACKAGES = ("rtu", "rtu_boards", "rtu_micropython")
SITE = "site.conf"
_DESKTOP_ONLY = (
    "rtu/modbus/sliced.py",
    "rtu_micropython/main.py",
    "rtu_micropython/unix.py",
)
# In the order of their numbers in `sys.implementation._mpy`.
_ARCHITECTURES = (
    "none x86 x64 armv6 armv6m armv7m armv7em armv7emsp armv7emdp xtensa xtensawin"
    " rv32imc"
).split()


def modules() -> dict[str, Path]:
    """Each source file that a board can use, by its path there."""
    found = {}
    for package in PACKAGES:
        folder = Path(import_module(package).__path__[0])
        for path in sorted(folder.rglob("*.py")):
            name = path.relative_to(folder.parent).as_posix()
            if name not in _DESKTOP_ONLY:
                found[name] = path
    return found


def site_files(source: Source) -> dict[str, bytes]:
    """The site, and any file that it names, by their paths from the site's folder."""
    return {SITE: "".join(line + "\n" for line in source.lines()).encode()}


def architecture(mpy: int) -> str | None:
    """None where the firmware runs no native code."""
    number = mpy >> 10 & 15
    return _ARCHITECTURES[number] if 0 < number < len(_ARCHITECTURES) else None


def _sources(debug: bool, keep: Collection[str]) -> dict[str, str]:
    texts = {name: path.read_text(encoding="utf-8") for name, path in modules().items()}
    if debug:
        return texts
    paths = {p[:-3].removesuffix("/__init__").replace("/", "."): p for p in texts}
    shrunk = shrink({module: texts[path] for module, path in paths.items()}, keep)
    return {
        paths.get(m, m.replace(".", "/") + ".py"): text for m, text in shrunk.items()
    }


def compile_modules(
    mpy: int, debug: bool = False, keep: Collection[str] = ()
) -> dict[str, bytes]:
    """For a board whose `sys.implementation._mpy` is this."""
    wanted = f"{mpy & 0xFF}.{mpy >> 8 & 3}"
    emitted = re.findall(r"mpy v([\d.]+)", _mpy_cross("--version"))[0]
    if wanted != emitted:
        raise CommandError(
            f"the board runs bytecode {wanted}, but mpy-cross makes {emitted}; install"
            " the mpy-cross that has the version of the board's MicroPython"
        )
    native = architecture(mpy)
    flags = [] if debug else ["-O3"]  # no line numbers
    if native:
        flags.append("-march=" + native)
    files = {}
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "module.mpy")
        path = Path(folder, "module.py")
        for name, text in _sources(debug, keep).items():
            if native or name != "rtu/modbus/viper.py":
                path.write_text(text, encoding="utf-8")
                # The import interns the module's name anyway, so this one is free.
                _mpy_cross(*flags, "-s", Path(name).stem, "-o", str(output), str(path))
                files[name.removesuffix(".py") + ".mpy"] = output.read_bytes()
    return files


def _mpy_cross(*arguments: str) -> str:
    result = subprocess.run(
        [mpy_cross.mpy_cross, *arguments], capture_output=True, text=True
    )
    if result.returncode:
        reason = " ".join(result.stderr.split())
        raise CommandError(f"mpy-cross {arguments[-1]}: {reason}")
    return result.stdout
