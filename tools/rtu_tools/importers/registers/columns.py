"""Finds a list's headers, and gives each row's cells by what they mean."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

from rtu_tools.importers.registers import cells
from rtu_tools.importers.registers.addresses import is_address
from rtu_tools.importers.registers.choices import Choices
from rtu_tools.importers.registers.files import Row, Sheet, refusal

# Within a role, the earlier heading is preferred.
_HEADINGS = cells.spellings(
    address="address addr adr adresse register reg registeraddress regaddr regaddress"
    " registeradresse startaddress startadresse startregister dataaddress pduaddress"
    " registernumber registerno registernummer registernr reference modicon hex dec",
    name="name tag tagname pointname variablename variable signalname registername"
    " parametername symbol kurzname point signal parameter documentedname bezeichnung"
    " objectdesignation designation datenpunkt label item messwert messgroesse",
    description="description desc beschreibung meaning bedeutung comment comments"
    " kommentar remark remarks bemerkung note notes",
    type="datatype datentyp type typ format dataformat datenformat valuetype",
    table="table tabelle registertype registertyp regtype registerart objecttype"
    " area bereich",
    function="functioncode functioncodes funktionscode fc readfunction function funktion",
    count="registercount count registers numberofregisters noofregisters regs words"
    " wordcount quantity qty anzahl anzahlregister registeranzahl",
    size="size length len laenge groesse datalength",
    bytes="bytes bytecount",
    bit="bit bitnumber bitno bitnr bitposition",
    scale="scale scaling scalefactor scalingfactor factor faktor skalierung"
    " skalierungsfaktor sf ratio coefficient",
    gain="gain verstaerkung",
    multiplier="multiplier multiplikator resolution aufloesung",
    divisor="divisor divider teiler",
    offset="offset valueoffset",
    units="unit units einheit uom engineeringunit engineeringunits",
    access="access zugriff zugriffsart rw readwrite writeread accesstype"
    " lesenschreiben attribute permission",
    writable="writable writeable schreibbar",
    order="byteorder wordorder endianness bytereihenfolge",
)
_RANKS = {heading: rank for rank, heading in enumerate(_HEADINGS)}
ROLES = tuple(dict.fromkeys(_HEADINGS.values()))
SCALE_ROLES = ("scale", "gain", "multiplier", "divisor")
# "Type", "Register type" and "Function" head several kinds of column.
_READERS: dict[str, Callable[[str], object]] = {
    "type": cells.kind,
    "table": cells.table,
    "access": cells.access,
    "function": cells.function_tables,
}
_SAMPLE = 200
NO_HEADER = (
    "expected a register list with a header such as Address and Name, a SCIL script or"
    " an S600+ map file; to name the columns, give --column address=1 --column name=2"
)


class Entry(NamedTuple):
    row: Row
    values: dict[str, str]  # by role; none for a title or a section's heading
    is_hex: bool = False
    fault: str = ""


@lru_cache(4096)
def _heading(text: str) -> str:
    """The known heading that a cell spells, if any."""
    plain = re.sub(r"[(\[].*?[)\]]", "", text)
    for name in (cells.key(text), cells.key(plain)):
        bare = re.sub(r"^modbus|^(hex|dec)|(hex|de[cz])(adecimal|imal)?$", "", name)
        if name in _HEADINGS or bare in _HEADINGS:
            return name if name in _HEADINGS else bare
    return ""


def _named(header: list[str], word: str) -> int | None:
    if word.isdecimal():
        return int(word) - 1
    names = [cell.casefold() for cell in header]
    word = " ".join(word.casefold().split())
    return names.index(word) if word in names else None


def _is_header(row: Row, choices: Choices) -> bool:
    roles = {_HEADINGS.get(_heading(cell)) for cell in row.cells if cell}
    for role, word in choices.column:
        if not word.isdecimal() and _named(row.cells, word) is not None:
            roles.add(role)
    if "address" in dict(choices.column) and len(roles - {None}) > 1:
        roles.add("address")
    return (
        bool(roles & {"address", "offset"})
        and len(roles - {None}) > 1
        and not any(is_address(cell) and cell[0].isdigit() for cell in row.cells)
    )


def has_header(sheet: Sheet, choices: Choices) -> bool:
    return any(_is_header(row, choices) for row in sheet.rows[:_SAMPLE])


def _share(read: Callable[[str], object], sample: list[str]) -> float:
    good = 0
    for text in sample:
        try:
            good += bool(read(text))
        except ValueError:
            continue
    return good / max(len(sample), 1)


def _role(heading: str, sample: list[str]) -> str:
    role = _HEADINGS[heading]
    if role in ("type", "table", "function") and not _share(_READERS[role], sample):
        for other in ("type", "table", "access"):
            if _share(_READERS[other], sample) > 0.5:
                return other
        if heading in ("function", "funktion", "area", "bereich"):
            return "description" if role == "function" else ""
    if sample and not any(re.search(r"^\W*\d", text) for text in sample):
        if heading in ("register", "quantity") and not _share(is_address, sample):
            return "name"
    return role


def _columns(header: Row, body: list[Row], choices: Choices) -> dict[str, list[int]]:
    """Each role's columns, the best first."""
    named: dict[str, list[int]] = {}
    for role, word in choices.column:
        at = _named(header.cells, word)
        if (at is None or at < 0) and word != "none":
            known = header.text() or "a column's number, from 1"
            raise refusal(f"--column {role}={word}: expected {known}", header.number)
        named[role] = [] if at is None else [at]
    found: dict[str, list[int]] = {}
    headings = [(_heading(cell), at) for at, cell in enumerate(header.cells)]
    for heading, at in sorted(headings, key=lambda pair: _RANKS.get(pair[0], 0)):
        sample = [cell for row in body[:_SAMPLE] for cell in row.cells[at : at + 1]]
        if heading and [at] not in named.values():
            role = _role(heading, [cell for cell in sample if cell])
            if role and (role != "address" or any(sample)):
                found.setdefault(role, []).append(at)
    columns = found | named
    if not columns.get("address") and "offset" not in named:
        columns["address"] = columns.pop("offset", [])
    elif "offset" in found and "offset" not in named:
        reason = "an offset may be an address or be added to the value; give"
        choice = f"--column offset={found['offset'][0] + 1} or --column offset=none"
        raise refusal(f"{reason} {choice}", header.number)
    if body and len(columns.get("address", ())) != 1:
        choice = " or ".join(
            f"--column 'address={header.cells[at]}'"
            for at in columns.get("address", ())
        )
        reason = (
            f"which column has the addresses? Give {choice or '--column address=N'}"
        )
        raise refusal(reason, header.number)
    return columns


def _section(
    header: Row, body: list[Row], separator: str, choices: Choices
) -> Iterator[Entry]:
    if not body:
        return
    columns = _columns(header, body, choices)
    where = columns["address"][0]
    is_hex = choices.hex or "hex" in "".join(header.cells[where : where + 1]).lower()
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    width = len(header.cells) or usual
    for row in body:
        values: dict[str, str] = {}
        for role, places in columns.items():
            texts = [row.cells[at] for at in places if at < len(row.cells)]
            texts = [text for text in texts if text.lower() not in cells.NOTHING]
            if texts:
                values[role] = texts[0]
        filled = row.filled()
        if filled[0][0] == "#":
            yield Entry(row, {}, fault="it starts with #" if filled[1:] else "")
        elif len(filled) == 1 and not re.fullmatch(r"\S*\d\S*", filled[0]):
            yield Entry(row, {})
        elif separator and (
            any(row.cells[width:]) or len(row.cells) > max(width, usual)
        ):
            fault = f"more cells than the header; quote a cell that has '{separator}'"
            yield Entry(row, values, fault=fault)
        else:
            yield Entry(
                row, values, is_hex, "" if "address" in values else "no address"
            )


def entries(sheet: Sheet, choices: Choices) -> Iterator[Entry]:
    """Every row but the headers. A later header may have other columns."""
    rows = sheet.rows
    starts = [at for at, row in enumerate(rows) if _is_header(row, choices)]
    if not starts and "address" not in dict(choices.column):
        raise refusal(NO_HEADER)
    if not starts:
        yield from _section(Row(0, []), rows, sheet.separator, choices)
        return
    for row in rows[: starts[0]]:
        is_data = len(row.filled()) > 1 and any(map(is_address, row.cells))
        yield Entry(row, {}, fault="above the header" if is_data else "")
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=True):
        yield from _section(
            rows[start], rows[start + 1 : end], sheet.separator, choices
        )
