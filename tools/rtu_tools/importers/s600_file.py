"""Reads a FloBoss S600+ Modbus map file, of a master or a slave."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from rtu.modbus.kinds import KIND_SIZES
from rtu.vendors.flow_computer.formats import REGISTER_FORMATS

_FORMATS = {
    **{
        name.upper().replace("-", " "): name
        for name in REGISTER_FORMATS
        if name != "scale"
    },
    **{"ENRON FLOAT": "float", "ENRON 16 BIT": "int", "ENRON 32 BIT": "long-int"},
}
_SECTIONS = {"COILS": "coil", "INPUTS": "di", "REGISTERS": "hr"}
_LENGTHS = ("BYTE 8", "BYTE 16", "ITEM 8", "ITEM 16")
# Commands that take one number, with its range.
_HEADER = {"TX BUFF SIZE": (256, 65535), "RX BUFF SIZE": (256, 65535)}
_MASTER = {
    "POLL DELAY": (0, 1_000_000),
    "LOOP DELAY": (0, 1_000_000),
    "RETRY LIMIT": (0, 255),
    "TIMEOUT": (1, 600),
    "SLAVE STATUS OBJ": (0, 65535),
}
_MESSAGE = re.compile(
    r"ADDR ?: ?(\S+) FUNC ?: ?(\S+) START ?: ?(\S+) NUM ?: ?(\S+)(?: TRIGGER ?: ?KPINT (\S+))?"
)
_OBJECT = re.compile(r"([A-Z]\w{0,19}) (\d{1,6}) (\w{1,20})(?: (\d{1,6}))?", re.A)
SPECIAL = -1  # addresses per item: the quantity is not a count


@dataclass(frozen=True)
class Item:
    line_number: int
    text: str
    name: str
    table: str
    address: int
    bit: int | None
    format: str
    addresses: int
    full: int  # of the scale format


@dataclass(frozen=True)
class Message:
    line_number: int
    text: str
    unit: int
    function: int
    start: int
    items: int
    trigger: int | None


@dataclass
class MapFile:
    numbers: dict[str, int] = field(default_factory=dict)  # by command
    length: str = "byte-8"
    has_checksum: bool = True
    slaves: list[int] = field(default_factory=list)  # that a master polls
    messages: list[Message] = field(default_factory=list)
    maps: dict[int, list[Item]] = field(default_factory=dict)  # by unit; 0 if unnamed
    special_bases: list[int] = field(default_factory=list)
    errors: list[tuple[int, str]] = field(default_factory=list)

    def is_master(self) -> bool:
        return bool(
            self.slaves or self.messages or _MASTER.keys() & self.numbers.keys()
        )


def _number(text: str, what: str, low: int, high: int) -> int:
    if not re.fullmatch(r"-?\d{1,9}", text, re.A) or not low <= int(text) <= high:
        raise ValueError(f"expected {what} from {low} to {high}")
    return int(text)


class _Reader:
    def __init__(self) -> None:
        self.file = MapFile()
        self._unit = 0
        self._table = ""
        self._address: int | None = None
        self._format = ""
        self._addresses = 0  # the format's own
        self._full = 0
        self._is_fresh = False  # no item has come since ADDRESSES PER ITEM
        self._taken: dict[tuple[int, str, int], int] = {}

    def read(self, number: int, text: str) -> None:
        code = " ".join(text.upper().replace("–", "-").split())
        if not code.startswith("["):
            self._object(number, text, code)
        elif code.endswith("]"):
            self._command(number, text, code[1:-1].strip())
        else:
            raise ValueError("expected ] at the end of the command")

    def _command(self, number: int, text: str, code: str) -> None:
        file = self.file
        name, _, last = code.rpartition(" ")
        first, _, rest = code.partition(" ")
        plain = re.sub(r"[-_]", " ", code)
        if name in _HEADER or name in _MASTER:
            file.numbers[name] = _number(last, "a number", *(_HEADER | _MASTER)[name])
        elif plain.startswith("MSG LENGTH MODE"):
            if plain[16:] not in _LENGTHS:
                raise ValueError("expected BYTE_8, BYTE_16, ITEM_8 or ITEM_16")
            file.length = plain[16:].lower().replace(" ", "-")
        elif first == "CHECKSUM":
            if rest not in ("TRUE", "FALSE"):
                raise ValueError("expected TRUE or FALSE")
            file.has_checksum = rest == "TRUE"
        elif first == "SLAVES":
            file.slaves += [
                _number(word, "slave addresses", 1, 255) for word in rest.split()
            ]
        elif first == "MESSAGE":
            self._message(number, text, rest)
        elif name == "SLAVE ADDRESS":
            self._table, self._address = "", None
            self._unit = _number(last, "a slave address", 1, 255)
            if file.slaves and self._unit not in file.slaves:
                raise ValueError("expected an address that [SLAVES] lists")
            file.maps.setdefault(self._unit, [])
        elif first == "SECTION":
            self._table, self._address, self._format = _SECTIONS.get(rest, ""), None, ""
            if not self._table:
                raise ValueError("expected COILS, INPUTS or REGISTERS")
        else:
            self._block(name, last, plain)

    def _block(self, name: str, last: str, plain: str) -> None:
        if name == "BASE ADDRESS":
            self._address = 0  # so that a wrong one is not reported again for each item
            self._address = _number(last, "an address", 0, 65535)
            if self._addresses == SPECIAL:
                self._addresses = 0
        elif name == "ADDRESSES PER ITEM":
            if last not in ("1", "2", "4", "-1"):
                raise ValueError("expected 1, 2, 4 or -1")
            self._addresses = int(last)
            self._is_fresh = True
            if self._addresses == SPECIAL and self._address is not None:
                self.file.special_bases.append(self._address)
        elif plain.startswith("FORMAT "):
            self._read_format(plain[7:])
        else:
            raise ValueError("not a command of a map file")

    def _read_format(self, name: str) -> None:
        # An ADDRESSES PER ITEM just above belongs to this format; one with items does not.
        if not self._is_fresh:
            self._addresses = 0
        self._format = "float"  # likewise
        scale = re.fullmatch(r"SCALE 0 (\S+)", name)
        if scale:
            self._format, self._full = "scale", _number(
                scale[1], "a full scale", 1, 65535
            )
        elif name in _FORMATS:
            self._format = _FORMATS[name]
        else:
            raise ValueError(
                "expected SCALE 0 N or one of: " + ", ".join(sorted(_FORMATS))
            )

    def _message(self, number: int, text: str, words: str) -> None:
        match = _MESSAGE.fullmatch(words)
        if match is None:
            raise ValueError(
                "expected ADDR:N FUNC:N START:N NUM:N, and perhaps TRIGGER:KPINT N"
            )
        unit = _number(match[1], "ADDR", 0, 255)
        if unit and unit not in self.file.slaves:
            raise ValueError("expected an ADDR that [SLAVES] lists above")
        function = _number(match[2], "FUNC", 1, 127)
        start, items = _number(match[3], "START", 0, 65535), _number(
            match[4], "NUM", 1, 65535
        )
        trigger = _number(match[5], "KPINT", 0, 65535) if match[5] else None
        self.file.messages.append(
            Message(number, text, unit, function, start, items, trigger)
        )

    def _object(self, number: int, text: str, code: str) -> None:
        match = _OBJECT.fullmatch(code)
        is_bit = self._table != "hr"
        if match is None or (match[4] and not is_bit):
            raise ValueError("expected TYPE INDEX FIELD" + (" BIT" if is_bit else ""))
        if not self._table or self._address is None or not (is_bit or self._format):
            raise ValueError(
                "expected [SECTION], [BASE ADDRESS] and, for registers, [FORMAT] above"
            )
        if self.file.slaves and not self._unit:
            raise ValueError("expected [SLAVE ADDRESS] above")
        addresses = 1 if is_bit else self._addresses_per_item()
        bit = _number(match[4], "a bit", 0, 31) if match[4] else None
        name = f"{match[1]}.{int(match[2])}.{match[3]}".lower()
        self._is_fresh = False
        address = self._address
        self._address += abs(addresses)
        if self._address > 0x10000:
            raise ValueError("this item lies beyond address 65535")
        for place in range(address, self._address):
            other = self._taken.setdefault((self._unit, self._table, place), number)
            if other != number:
                raise ValueError(f"address {place} belongs to line {other} already")
        item = Item(
            number,
            text,
            name,
            self._table,
            address,
            bit,
            self._format,
            addresses,
            self._full,
        )
        self.file.maps.setdefault(self._unit, []).append(item)

    def _addresses_per_item(self) -> int:
        kind, _, usual = REGISTER_FORMATS[self._format]
        if self._addresses not in (0, SPECIAL, 1, KIND_SIZES[kind] // 2):
            raise ValueError(
                f"{self._addresses} addresses per item do not suit {self._format}"
            )
        return self._addresses or usual


def read_map_file(lines: Iterable[str]) -> MapFile:
    reader = _Reader()
    for number, line in enumerate(lines, 1):
        text = line.partition("#")[0].strip()
        try:
            if text:
                reader.read(number, text)
        except ValueError as error:
            reader.file.errors.append((number, f"'{text[:60]}': {error}"))
    return reader.file
