"""`rtu import`."""

import re
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import fields
from pathlib import Path

from rtu.modbus.kinds import KIND_NAMES, ORDER_NAMES
from rtu.modbus.pdu import TABLE_NAMES
from rtu.site.text import read_lines
from rtu_tools.cli import CommandError
from rtu_tools.importers import s600, sys600
from rtu_tools.importers.registers import points
from rtu_tools.importers.registers.choices import Choices
from rtu_tools.importers.registers.columns import ROLES
from rtu_tools.importers.registers.files import is_workbook
from rtu_tools.importers.result import BadFile, Imported, comment

MAX_BYTES = 32 << 20
_ERRORS_SHOWN = 20
_S600 = re.compile(
    rb"^[ \t]*\[[ \t]*(SECTION|SLAVE|MESSAGE|MSG|[TR]X BUFF)", re.I | re.M
)
_SCIL = re.compile(rb"^[ \t]*#SET[ \t]+[^\s:]+:", re.I | re.M)
_TYPES = [name for name in KIND_NAMES if name != "double"]


def _pair(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not (name and value):
        raise ArgumentTypeError(f"'{text}': expected two words with = between them")
    return name, value


def _column(text: str) -> tuple[str, str]:
    role, heading = _pair(text)
    role = "units" if role.lower() == "unit" else role.lower()
    if role not in ROLES:
        raise ArgumentTypeError(f"'{role}': expected one of: {', '.join(ROLES)}")
    return role, heading


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="a register list (CSV, TSV, xlsx), a SYS600 script or an S600+ map file",
    )
    parser.add_argument(
        "--link",
        metavar="WORDS",
        help="the port as on a link line: 'serial COM3 9600 8N1', 'tcp HOST:502'",
    )
    add = parser.add_argument_group("reading a register list").add_argument
    add("--device", metavar="NAME", help="the device that has the registers")
    add(
        "--addresses",
        choices=("wire", "from-1", "modicon"),
        help="whether the first register is 0, 1 or 40001",
    )
    add("--hex", action="store_true", help="addresses are hexadecimal without a 0x")
    add("--table", choices=TABLE_NAMES, help="for rows that name no table")
    add("--type", choices=_TYPES, help="for rows that name no type")
    add(
        "--type-name",
        type=_pair,
        action="append",
        default=[],
        metavar="NAME=TYPE",
        help="a type of the vendor's own, with any scale: 'T2=i16*0.1'",
    )
    add("--order", choices=ORDER_NAMES, help="of numbers in several registers")
    add(
        "--scales",
        choices=("multiply", "divide", "exponent"),
        help="what a scale such as 10 or x10 does to the register",
    )
    add("--decimal", choices=("point", "comma"), help="settles 1.000 and 1,000")
    add(
        "--column",
        type=_column,
        action="append",
        default=[],
        metavar="ROLE=COLUMN",
        help="a heading, a number from 1, or none; roles: " + ", ".join(ROLES),
    )
    add("--sheet", metavar="NAME", help="of a workbook")
    add("--encoding", metavar="NAME", help="of a text file, such as cp1250")
    add = parser.add_argument_group("the lines for a register list").add_argument
    add("--unit", type=int, default=1, metavar="N", help="the device's unit id")
    add("--every", metavar="DURATION", help="how often to poll, such as 5s")
    add("--prefix", default="", metavar="TEXT", help="starts every point's name")
    add("--serve", action="store_true", help="serve each point at its own address")
    add("--write", action="store_true", help="give writable registers to=")


def _convert(options: Namespace) -> Imported:
    data = Path(options.file).read_bytes()
    if not options.device and not is_workbook(data):
        # Only ASCII is looked for, so this does for every encoding.
        text = data.translate(None, b"\0\xef\xbb\xbf\xfe\xff")
        text = re.sub(rb"\xc2?\xa0", b" ", text).replace(b"\r", b"\n")
        if _S600.search(text):
            return s600.convert(list(read_lines(options.file)), options.link)
        if _SCIL.search(text):
            return sys600.convert(list(read_lines(options.file)))
    chosen = {field.name: getattr(options, field.name) for field in fields(Choices)}
    return points.convert(data, Choices(**chosen))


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
