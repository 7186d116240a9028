"""Turns a register list into `point` lines."""

import re
from collections import Counter
from contextlib import closing
from decimal import Context, Decimal

from rtu.errors import SiteError
from rtu.site.fields import MAX_NAME
from rtu.site.line import quote
from rtu.site.maps import ASPECTS
from rtu_cpython import DesktopPort
from rtu_tools.importers.registers import columns, files, modpoll
from rtu_tools.importers.registers.cells import heading_table
from rtu_tools.importers.registers.choices import Choices, Unclear
from rtu_tools.importers.registers.columns import Entry
from rtu_tools.importers.registers.files import Sheet, refusal
from rtu_tools.importers.registers.registers import Reader, Register
from rtu_tools.importers.result import BadFile, Imported, comment
from rtu_tools.importers.trial import Trial

_EXAMPLE_LINK = "serial /dev/ttyUSB0 9600 8E1"
_LETTERS = str.maketrans({"µ": "u", "²": "2", "³": "3"})


def _decimal(value: Decimal) -> str:
    return f"{value.normalize(Context(prec=15)):f}"


class _Names:
    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self._taken: set[str] = set()
        self._repeats: Counter[str] = Counter()

    def new(self, text: str, fallback: str) -> str:
        words = re.findall(r"[A-Za-z0-9.\-\xc0-\U0010ffff]+", text.translate(_LETTERS))
        words = re.findall(r"[\w.-]*\w", " ".join(words))
        base = "_".join(words).lstrip(".-") or re.sub(r"\W", "_", fallback)
        base = (self._prefix + base)[:MAX_NAME].rstrip("_")
        stem, _, ending = base.rpartition(".")
        if stem and ending.lower() in ASPECTS:
            base = f"{stem}_{ending}"
        name = base
        while name.casefold() in self._taken:
            self._repeats[base] += 1
            suffix = f"_{self._repeats[base] + 1}"
            name = base[: MAX_NAME - len(suffix)] + suffix
        self._taken.add(name.casefold())
        return name


class _Writer:
    """Each line is tried on a site, so that what is printed is known to load."""

    def __init__(self, choices: Choices, port: DesktopPort) -> None:
        self.result = Imported()
        self._choices = choices
        self._names = _Names(choices.prefix)
        self._used_bits: dict[tuple[str, int], int] = {}
        self._trial = Trial(port)
        device = quote(choices.device or "")
        for text in (
            f"link {device} {choices.link or _EXAMPLE_LINK}",
            f"device {device} link={device} unit={choices.unit}",
        ):
            try:
                self._trial.add(text)
            except SiteError as error:
                raise refusal(f"check --device, --link and --unit: {error}") from None
            self.result.lines.append(text if choices.link else "# " + text)

    def _device_words(self, register: Register) -> list[str]:
        choices = self._choices
        place = f"{choices.device}@{register.place()}"
        words = []
        if register.access != "w":
            words.append("from=" + place)
            if choices.every:
                words.append("every=" + quote(choices.every))
        if (
            choices.write
            and "w" in register.access
            and register.table in ("hr", "coil")
        ):
            words.append("to=" + place)
        if not words:
            raise ValueError(
                "it can only be written; --write imports such coils and holding registers"
            )
        return words

    def add(self, entry: Entry, register: Register) -> None:
        words = [register.kind, *self._device_words(register)]
        if register.kind == "text":
            words.append(f"length={2 * register.span}")
        if register.order not in ("", "abcd"):
            words.append("order=" + register.order)
        if register.scale != 1:
            words.append("scale=" + _decimal(register.scale))
        if register.offset:
            words.append("offset=" + _decimal(register.offset))
        if register.units:
            words.append("units=" + quote(comment(register.units)))
        bits = 0xFFFF if register.bit is None else 1 << register.bit
        span = min(register.span, 125)
        places = [(register.table, register.address + at) for at in range(span)]
        overlaps = any(self._used_bits.get(place, 0) & bits for place in places)
        if self._choices.serve and not overlaps:
            words.append("at=" + register.place())
        title, description = entry.values.get("name"), entry.values.get("description")
        name = self._names.new(title or description or "", register.place())
        text = " ".join(["point", name, *words])
        self._trial.add(text, entry.row.number)
        for place in places:
            self._used_bits[place] = self._used_bits.get(place, 0) | bits
        if overlaps:
            unserved = ", so it is not served" if self._choices.serve else ""
            self.result.note(f"The next point overlaps an earlier one{unserved}.")
        if title and description and len(title) > MAX_NAME:
            description = f"{title}: {description}"  # the name has lost its end
        remark = comment(description or (title if title != name else "") or "")
        self.result.lines.append(f"{text}  # {remark}" if remark else text)


def _sheet(data: bytes, choices: Choices) -> Sheet:
    if not files.is_workbook(data):
        return files.read_text(data, choices.encoding)
    sheets = files.read_workbook(data, choices.sheet)
    filled = [sheet for sheet in sheets if sheet.rows] or sheets[:1]
    lists = [sheet for sheet in filled if columns.has_header(sheet, choices)] or filled
    if len(lists) > 1:
        names = ", ".join(sheet.name for sheet in lists)
        raise refusal(f"give --sheet with one of: {names}")
    others = ", ".join(sheet.name for sheet in filled if sheet is not lists[0])
    return lists[0]._replace(remark=others and f"Sheets not read: {others}")


def convert(data: bytes, choices: Choices) -> Imported:
    sheet = _sheet(data, choices)
    if modpoll.is_modpoll(sheet):
        entries = list(modpoll.entries(sheet))
    else:
        entries = list(columns.entries(sheet, choices))
    if not choices.device:
        raise refusal("give --device NAME, the device that has these registers")
    with closing(DesktopPort()) as port:
        writer = _Writer(choices, port)
        if sheet.remark:
            writer.result.note(sheet.remark)
        return _write(entries, Reader(entries, choices), writer)


def _write(entries: list[Entry], reader: Reader, writer: _Writer) -> Imported:
    result = writer.result
    points = 0
    for entry in entries:
        row = entry.row
        if entry.fault:
            result.omit(row.number, entry.fault, row.text())
        elif not entry.values:
            result.note(row.text().lstrip("# "))
            reader.section_table = heading_table(row.text()) or reader.section_table
        else:
            try:
                writer.add(entry, reader.read(entry))
                points += 1
            except (ValueError, SiteError) as error:
                result.omit(row.number, str(error), row.text())
            except Unclear as question:
                raise refusal(str(question), row.number) from None
    if not points:
        reasons = [(left.line_number, left.reason) for left in result.omissions]
        raise BadFile(reasons or [(0, "the list has no rows")])
    return result
