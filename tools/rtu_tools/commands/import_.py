"""`rtu import`."""

import re
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from rtu.config.text import read_lines
from rtu_tools.cli import CommandError
from rtu_tools.importers import s600, sys600
from rtu_tools.importers.result import BadFile, Imported, comment

MAX_BYTES = 32 << 20
_ERRORS_SHOWN = 20
_S600 = re.compile(r"\s*\[\s*(SECTION|SLAVE|MESSAGE|MSG|[TR]X BUFF)", re.I)
_SCIL = re.compile(r"\s*#SET\s+[^\s:]+:", re.I)


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a SYS600 script or an S600+ map file"
    )
    parser.add_argument(
        "--link",
        metavar="WORDS",
        help="for an S600+ file, its port as on a link line: 'serial COM3 9600 8N1'",
    )


def _convert(options: Namespace) -> Imported:
    lines = list(read_lines(options.file))
    if any(_S600.match(line) for line in lines):
        return s600.convert(lines, options.link)
    if any(_SCIL.match(line) for line in lines):
        return sys600.convert(lines)
    raise BadFile([(0, "expected a SCIL script or an S600+ map file")])


def main(options: Namespace) -> int:
    if Path(options.file).stat().st_size > MAX_BYTES:
        raise CommandError(f"{options.file}: a file may have {MAX_BYTES >> 20} MiB")
    try:
        result = _convert(options)
    except BadFile as bad:
        shown = [
            f"{options.file}:{f'{number}:' if number else ''} {comment(reason)}"
            for number, reason in bad.errors[:_ERRORS_SHOWN]
        ]
        if len(bad.errors) > _ERRORS_SHOWN:
            shown.append(f"and {len(bad.errors) - _ERRORS_SHOWN} more")
        raise CommandError("\n".join(shown)) from None
    sys.stdout.buffer.write(result.site().strip("\n").encode() + b"\n")
    if result.omissions:
        count = len({omission.line_number for omission in result.omissions})
        print(
            f"{options.file}: lines not carried over: {count}; the end of the output lists them",
            file=sys.stderr,
        )
    return 0 if any(line[:1].isalpha() for line in result.lines) else 1
