"""Works out the value that one row describes. A ValueError lists the row."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal

from rtu_tools.importers.registers import addresses, cells
from rtu_tools.importers.registers.choices import Choices
from rtu_tools.importers.registers.columns import SCALE_ROLES, Entry

_REGISTERS = {"16": 1, "32": 2, "64": 4}


@dataclass
class Register:
    table: str
    address: int
    bit: int | None
    kind: str
    span: int
    order: str
    scale: Decimal
    offset: Decimal
    units: str
    access: str

    def place(self) -> str:
        bit = "" if self.bit is None else f".{self.bit}"
        return f"{self.table}:{self.address}{bit}"


def _bits_in_a_size(entries: Iterable[Entry]) -> int:
    """What a Size or Length column counts, going by the rows of known width."""
    votes: Counter[float] = Counter()
    for entry in entries:
        with suppress(KeyError, ValueError, ZeroDivisionError):
            size = cells.whole(entry.values["size"])
            votes[int(cells.kind(entry.values["type"])[0][1:]) / size] += 1
    best = max((16, 8, 1), key=votes.__getitem__)
    return best if votes[best] else 0


class Reader:
    def __init__(self, entries: list[Entry], choices: Choices) -> None:
        self._choices = choices
        self._size_bits = _bits_in_a_size(entries)
        self._type_names = {cells.key(name): to for name, to in choices.type_name}
        self._has_bits = any(
            re.search(r"\.[1-9]\d?$", entry.values.get("address", ""))
            for entry in entries
        )
        self.section_table = ""

    def read(self, entry: Entry) -> Register:
        values, choices = entry.values, self._choices
        stated = self._stated_tables(values)
        usual = self.section_table or choices.table or ""
        table = min(stated) if len(stated) == 1 else usual
        place = addresses.place(values["address"], table, entry.is_hex, choices)
        table = place.table or table
        if not table:
            raise ValueError("the row does not say which table; give --table")
        if stated and table not in stated:
            raise ValueError(
                f"the row says both {table} and {' or '.join(sorted(stated))}"
            )
        name = values.get("type", "")
        name, _, step = self._type_names.get(cells.key(name), name).partition("*")
        if step and cells.key(values.get("type", "")) not in self._type_names:
            name, step = values["type"], ""
        kind, order = cells.kind(name) if name else ("", "")
        bit = cells.whole(values["bit"]) if "bit" in values else place.bit
        if table in ("coil", "di"):
            if bit or max(place.registers, cells.whole(values.get("count", "1"))) > 1:
                raise ValueError("expected one coil or input to a row")
            if kind[1:] in ("32", "64") or kind == "text":
                raise ValueError(f"a {kind} does not fit a coil or a discrete input")
            kind, bit, span = "bool", None, 1
        else:
            if kind == "bool" and bit is None and self._has_bits:
                raise ValueError("other rows name a bit, and this one does not")
            if kind != "bool" and not self._has_bits and "bit" not in values:
                # Some exports write every number with a decimal place.
                bit = None if values["address"].endswith(".0") else bit
            kind, span = self._width(kind, bit, self._count(values, place.registers))
        if "order" in values and kind != "bool":
            order = order or cells.order(values["order"])
        scale, units = self._scale(values, step)
        return Register(
            table,
            place.address,
            bit,
            kind,
            span,
            order or (choices.order or "" if span > 1 and kind != "text" else ""),
            scale,
            cells.number(values.get("offset", "0"), choices.decimal),
            units,
            self._access(values),
        )

    def _stated_tables(self, values: dict[str, str]) -> set[str]:
        named = {cells.table(values["table"])} if "table" in values else set()
        if "function" not in values:
            return named
        served = cells.function_tables(values["function"])
        if named - served:
            raise ValueError("the table and the function disagree")
        return named or served

    def _count(self, values: dict[str, str], registers: int) -> int:
        """Registers, or 0 if the row does not say."""
        counts = {registers} - {0}
        for role, bits in (("count", 16), ("bytes", 8), ("size", self._size_bits)):
            if role in values:
                count = cells.whole(values[role])
                if not bits and count > 1:
                    raise ValueError(
                        "the size may count registers or bytes;"
                        " give --column count=HEADING or --column bytes=HEADING"
                    )
                counts.add(-(-count * (bits or 16) // 16))
        if len(counts) > 1:
            raise ValueError("the row gives two different lengths")
        return counts.pop() if counts else 0

    def _width(self, kind: str, bit: int | None, count: int) -> tuple[str, int]:
        if bit is not None:
            if kind not in ("", "bool", "u", "u16") or count > 1:
                raise ValueError(f"only a bool can be at bit {bit} of a register")
            return "bool", 1
        kind = kind or self._choices.type or ""
        if not kind:
            raise ValueError("the row has no type; give --type")
        if kind == "text":
            if not count:
                raise ValueError("a text needs a count or a range of addresses")
            return kind, count
        if kind == "bool":  # which of its bits is set is the device's secret
            kind = "u16"
        if kind in ("i", "u"):
            kind += str(16 * count) if count in (2, 4) else "16"
        span = _REGISTERS[kind[1:]]
        if count not in (0, span):
            raise ValueError(f"the row has {count} registers, but {kind} takes {span}")
        return kind, span

    def _scale(self, values: dict[str, str], step: str) -> tuple[Decimal, str]:
        choices = self._choices
        scale, units = cells.units(values.get("units", ""), choices)
        scales = {scale, cells.number(step or "1", "point")}
        for role in SCALE_ROLES:
            if role in values:
                scale, suffix = cells.scale(values[role], role, choices)
                if suffix and units and suffix != units:
                    raise ValueError(f"the row has two units, {suffix} and {units}")
                scales.add(scale)
                units = units or suffix
        scales.discard(Decimal(1))
        if len(scales) > 1:
            raise ValueError("the row gives two different scales")
        return scales.pop() if scales else Decimal(1), units

    def _access(self, values: dict[str, str]) -> str:
        try:
            if "access" in values:
                return cells.access(values["access"])
            return cells.writable(values.get("writable", "no"))
        except ValueError:
            if self._choices.write:
                raise
            return "r"
