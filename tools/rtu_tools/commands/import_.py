"""`rtu import`."""

import re
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from rtu.config.text import read_lines
from rtu_tools.cli import CommandError
from rtu_tools.importers import sys600

MAX_BYTES = 32 << 20


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a SYS600 set-up script in SCIL")


def main(options: Namespace) -> int:
    if Path(options.file).stat().st_size > MAX_BYTES:
        raise CommandError(f"{options.file}: a file may have {MAX_BYTES >> 20} MiB")
    lines = list(read_lines(options.file))
    if not any(re.match(r"\s*#SET\s", line, re.I) for line in lines):
        raise CommandError(f"{options.file}: expected a SCIL script with #SET lines")
    result = sys600.convert(lines)
    sys.stdout.buffer.write(result.site().strip("\n").encode() + b"\n")
    if result.omissions:
        count = len({omission.line_number for omission in result.omissions})
        print(
            f"{options.file}: lines not carried over: {count}; the end of the output lists them",
            file=sys.stderr,
        )
    return 0 if any(line[:1].isalpha() for line in result.lines) else 1
