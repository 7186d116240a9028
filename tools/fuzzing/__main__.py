"""Fuzzes the project's parsers with atheris, one target after another."""

import argparse
import importlib.util
import re
import subprocess
import sys
from pathlib import Path

from fuzzing.targets import TARGETS


def _fuzz(name: str, folder: Path, seconds: int) -> bool:
    """Whether it ran, and nothing was found."""
    folder.mkdir(parents=True, exist_ok=True)
    for path in folder.glob("finding-*"):  # tried again, and found again if not mended
        (folder / "corpus").mkdir(exist_ok=True)
        path.replace(folder / "corpus" / path.name)
    log = folder / "log"
    with log.open("wb") as file:
        command = [sys.executable, "-m", "fuzzing.engine", name, folder, str(seconds)]
        status = subprocess.call(list(map(str, command)), stdout=file, stderr=file)
    runs = re.search(rb"number_of_executed_units: (\d+)", log.read_bytes())
    findings = sorted(folder.glob("finding-*"))
    print(f"{name:14}{int(runs[1]) if runs else 0:9} inputs{len(findings):4} findings")
    for path in findings:
        print(f"  python -m fuzzing {name} --replay {path}")
    if status:
        print(f"  it ended early; see {log}")
    sys.stdout.flush()
    return not (status or findings)


def main() -> int:
    parser = argparse.ArgumentParser("python -m fuzzing", description=__doc__)
    add = parser.add_argument
    add("target", nargs="?", choices=TARGETS, help="all of them by default")
    add("--seconds", type=int, default=50, metavar="N", help="for each target")
    add(
        "--folder",
        type=Path,
        default=Path.home() / ".cache" / "rtu-fuzzing",
        help="keeps the corpus and the findings (default: %(default)s)",
    )
    add("--replay", type=Path, metavar="FILE", help="run the target on this one input")
    options = parser.parse_args()
    if options.seconds < 1:
        parser.error("--seconds: expected 1 or more")
    if options.replay:
        if not (options.target and options.replay.is_file()):
            parser.error("--replay: expected a target, and a file that exists")
        TARGETS[options.target].run(options.replay.read_bytes())
        print("this input passes")
        return 0
    if not importlib.util.find_spec("atheris"):
        parser.error("atheris is missing; install it with: pip install -e '.[fuzz]'")
    names = [options.target] if options.target else list(TARGETS)
    results = [_fuzz(name, options.folder / name, options.seconds) for name in names]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
