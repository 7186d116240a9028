"""Reads a text file or a workbook as rows of trimmed cells."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from rtu_tools.importers.result import BadFile

MAX_ROWS = 50_000
MAX_COLUMNS = 256
MAX_UNPACKED = 64 << 20
_MAX_CELL = 1000
_LAST_ROW = 1 << 20  # of any spreadsheet
_TOO_LONG = f"a list may have {MAX_ROWS} rows; split it"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Signs that text read as Windows-1252 was written in another code page.
_NOT_WESTERN = re.compile(
    r"[^\0-\x7f\xa0°º²³µ±×÷·®™§€–—‘’“”„…ÄÖÜäöüßÉéèêëàáâçñíîïóôúû]"
    r"|[^\0-\x7f]{4}|[a-z][“”„³][a-z]"
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\xad\x1a]")
_UNCALCULATED = re.compile(rb"</f>(<v ?/>|<v></v>|</c>)")


class Number(str):
    """A workbook's numeric cell: its point is decimal, and trailing zeros are lost."""


class Row(NamedTuple):
    number: int
    cells: list[str]

    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    def text(self) -> str:
        return " | ".join(self.filled())


class Sheet(NamedTuple):
    name: str
    rows: list[Row]
    separator: str = ""
    remark: str = ""


def refusal(reason: str, line_number: int = 0) -> BadFile:
    return BadFile([(line_number, reason)])


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0"))


def _clean(value: object) -> str:
    if isinstance(value, float):
        return Number(f"{value:.15g}")
    text = "" if value is None else str(value)[:_MAX_CELL]
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    if text.startswith('="') and text.endswith('"'):  # keeps a spreadsheet's zeros
        text = text[2:-1]
    return " ".join(text.replace("_x000D_", " ").split())


def _rows(records: Iterable[tuple[int, Iterable[object]]]) -> list[Row]:
    rows: list[Row] = []
    for number, values in records:
        if number > _LAST_ROW or len(rows) > MAX_ROWS:
            raise refusal(_TOO_LONG)
        if any(values) or 0 in values:
            row = Row(number, [_clean(value) for value in islice(values, MAX_COLUMNS)])
            if any(row.cells):
                rows.append(row)
    return rows


def decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and a remark if its encoding is an assumption."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not marked and data[:200].count(0) > len(data[:200]) // 4:
        is_little = data[1:200:2].count(0) > data[:200:2].count(0)
        marked = "utf-16-le" if is_little else "utf-16-be"
    name = encoding or marked
    try:
        return data.decode(name or "utf-8"), ""
    except LookupError:
        raise refusal(f"--encoding {name}: expected a name such as cp1252") from None
    except UnicodeError:
        if name:
            raise refusal(f"this is not {name} text; give --encoding") from None
    text = data.decode("cp1252", "replace")
    odd = _NOT_WESTERN.search(text)
    if not odd:
        return text, "Read as Windows-1252; if letters look wrong, give --encoding."
    from charset_normalizer import from_bytes

    likely = [match.encoding for match in from_bytes(data[: 1 << 16])][:3]
    raise refusal(
        "the file is not UTF-8 and does not name its code page; give --encoding,"
        f" such as {' or '.join(dict.fromkeys([*likely, 'cp1252']))}",
        text.count("\n", 0, odd.start()) + 1,
    )


def _separator(text: str) -> str:
    def evenness(separator: str) -> tuple[int, int]:
        widths: Counter[int] = Counter()
        with suppress(csv.Error):
            records = csv.reader(io.StringIO(text[: 1 << 16]), delimiter=separator)
            widths.update(len(record) for record in records if len(record) > 1)
        # Decimal commas are as regular as separators, but the header has none.
        return widths.total(), max(widths, key=widths.__getitem__, default=0)

    return max("\t;|,", key=evenness)


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    text = re.sub(f'" +(?=[{separator}\n])', '"', text)
    reader = csv.reader(
        io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True
    )
    number = 1
    try:
        for record in reader:
            yield number, record
            number = reader.line_num + 1
    except csv.Error as error:
        # Reading on would take the rows that follow for the text of one cell.
        reason = f'expected a cell that starts with " to end with one ({error})'
        raise refusal(reason, number) from None


def read_text(data: bytes, encoding: str | None) -> Sheet:
    text, remark = decode(data, encoding)
    if "\0" in text.rstrip("\0"):
        reason = "a NUL character; expected a text file or an xlsx workbook"
        raise refusal(reason, text.count("\n", 0, text.index("\0")) + 1)
    if not text.strip():
        raise refusal("the file is empty")
    text = re.sub("\r+\n|\r", "\n", text.rstrip("\0").replace("\ufeff", ""))
    declared = re.match(r'"?sep=([,;|\t])"?.*', text, re.I)
    if declared:
        text = text[declared.end() :]
    separator = declared[1] if declared else _separator(text)
    return Sheet("", _rows(_records(text, separator)), separator, remark)


def _inspect(data: bytes) -> bool:
    """Refuses what is too large to parse. True if some formula has no stored result."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED:
            raise refusal(f"a workbook may unpack to {MAX_UNPACKED >> 20} MiB")
        has_formulas = False
        for entry in archive.infolist():
            with archive.open(entry) as member:
                content = member.read(entry.file_size)
            if content.count(b"</row>") > MAX_ROWS + 1:
                raise refusal(_TOO_LONG)
            has_formulas |= bool(_UNCALCULATED.search(content))
        return has_formulas


def _sheets(data: bytes, wanted: str | None, results: bool) -> list[Sheet]:
    from openpyxl import load_workbook

    book = load_workbook(
        io.BytesIO(data), read_only=True, data_only=results, keep_links=False
    )
    sheets = []
    for page in book.worksheets:
        if wanted is None or wanted.casefold() == page.title.casefold():
            page.reset_dimensions()  # they may be false
            records = enumerate(page.iter_rows(values_only=True), 1)
            rows = _rows((number, values[:MAX_COLUMNS]) for number, values in records)
            sheets.append(Sheet(page.title, rows))
    if not sheets:
        raise refusal(f"--sheet: expected one of: {', '.join(book.sheetnames)}")
    return sheets


def _show_formulas(results: Sheet, formulas: Sheet) -> Sheet:
    """A formula that was never calculated must not pass for an empty cell."""
    known = dict(results.rows)
    for number, cells in formulas.rows:
        for at, result in enumerate(known.get(number, ())):
            cells[at] = result or cells[at]
    return formulas


def read_workbook(data: bytes, wanted: str | None) -> list[Sheet]:
    try:
        has_formulas = _inspect(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions
            sheets = _sheets(data, wanted, True)
            if has_formulas:
                return list(map(_show_formulas, sheets, _sheets(data, wanted, False)))
            return sheets
    except BadFile:
        raise
    except Exception as error:  # openpyxl has no error class for a damaged file
        reason = f"cannot be read as a workbook ({error}); save it as xlsx or CSV"
        raise refusal(reason + ", without a password") from None
