"""The files that a board gets."""

import re
import subprocess
import tempfile
from collections.abc import Collection
from importlib import import_module
from pathlib import Path

import mpy_cross  # type: ignore[import-untyped]

from rtu.config.line import MAX_LINE, Line
from rtu.config.logic import ENCLOSED, program_lines
from rtu.config.source import Source
from rtu_tools.cli import CommandError
from rtu_tools.deploy.shrink import shrink

PACKAGES = ("rtu", "rtu_boards", "rtu_micropython")
SITE = "site.conf"
_DESKTOP_ONLY = (
    "rtu/modbus/sliced.py",
    "rtu/open_files.py",
    "rtu_micropython/main.py",
    "rtu_micropython/unix.py",
    "rtu_micropython/unix_lookup.py",
    "rtu_micropython/unix_storage.py",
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
    """The site with its logic inside, so that a board keeps or drops them as one."""
    lines = ["" if text.startswith(ENCLOSED) else text for text in source.lines()]
    for line in [Line(text) for text in lines]:
        if line.command == "logic":
            lines += _enclosed(source, line.word("a name"), line.word("a file"))
    return {SITE: "".join(text + "\n" for text in lines).encode()}


def _enclosed(source: Source, name: str, file: str) -> list[str]:
    program = program_lines(source, name, file)
    with tempfile.TemporaryDirectory() as folder:
        # The check used CPython, which accepts syntax that a board does not.
        path = Path(folder, "logic.py")
        path.write_text("\n".join(program) + "\n", encoding="utf-8")
        try:
            _mpy_cross("-march=armv6m", "-s", file, str(path))
        except CommandError as error:
            reason = str(error).partition("last): ")[2] or str(error)
            reason = reason.replace(str(path), file)
            raise CommandError(f"MicroPython cannot compile {file}: {reason}") from None
    lines = [f"{ENCLOSED}{name}|{text}" for text in program]
    for number, text in enumerate(lines, 1):
        if len(text) > MAX_LINE:
            raise CommandError(f"{file}:{number}: this line is too long for a board")
    return lines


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
