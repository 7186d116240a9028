"""How lists spell addresses."""

import re
from typing import NamedTuple

from rtu.modbus.address import parse_address
from rtu.modbus.pdu import TABLE_NAMES
from rtu_tools.importers.registers.choices import Choices, Unclear
from rtu_tools.importers.registers.files import Number

_DIGITS = r"\d[\da-f]{0,7}|[a-f][\da-f]{0,3}"
_ONE = rf"(?:(?:coil|di|ir|hr):)?(?:[0134]x|\$|16#|&h)?(?:{_DIGITS})h?"
_ADDRESS = re.compile(
    rf"'?({_ONE})(?: ?(?:[-–~…]|\.\.\.?|to|bis) ?({_ONE}))?"
    r"(?:(?:[.:]|[.: ]? ?(?:bit ?)|\.b)(\d\d?))?"
)
_HEX = re.compile(r"(?:0x|\$|16#|&h)([\da-f]+)|([\da-f]+)h")
_ASK = (
    "address '{}' is not guessed; give --addresses wire (0 is the first register),"
    " --addresses from-1 (1 is) or --addresses modicon (30001 and 40001 are)"
)


class Place(NamedTuple):
    table: str  # empty if the address does not say
    address: int
    registers: int  # of a range; otherwise 0
    bit: int | None


def is_address(text: str) -> bool:
    return bool(_ADDRESS.fullmatch(text.lower()) and re.search(r"\d", text))


def _reference(text: str, table: str) -> tuple[str, int]:
    digits = re.sub(r"^([134])x(\d+)$", lambda m: m[1] + m[2].zfill(5), text)
    if table == "coil":  # spreadsheets drop the zeros
        digits = digits.removeprefix("0x").zfill(5)
    if not re.fullmatch(r"[0134]\d{4,5}", digits) or not int(digits[1:]):
        raise ValueError(
            f"'{text}' is no Modicon reference such as 40001;"
            " if the list counts from 1, give --addresses from-1"
        )
    number, address, _ = parse_address(digits)
    return TABLE_NAMES[number], address


def _one(text: str, table: str, is_hex: bool, choices: Choices) -> tuple[str, int]:
    if ":" in text:
        number, address, _ = parse_address(text)
        return TABLE_NAMES[number], address
    if not choices.addresses:
        raise Unclear(_ASK.format(text))
    if choices.addresses == "modicon":
        if is_hex:
            raise ValueError("a Modicon reference is not hexadecimal")
        return _reference(text, table)
    marked = _HEX.fullmatch(text)
    if marked:
        address = int(marked[1] or marked[2], 16)
    elif "x" in text:
        raise ValueError(f"'{text}' is a reference; give --addresses modicon")
    elif is_hex or text.isdigit():
        address = int(text, 16 if is_hex else 10)
    else:
        raise Unclear(f"address '{text}' looks hexadecimal; if all are, give --hex")
    first = int(choices.addresses == "from-1")
    if not 0 <= address - first <= 0xFFFF:
        raise ValueError(f"expected an address from {first} to {0xFFFF + first}")
    return "", address - first


def place(text: str, table: str, is_hex: bool, choices: Choices) -> Place:
    """`table` is what the row's other cells, or the user, say."""
    found = _ADDRESS.fullmatch(text.lower())
    if not found or not (is_hex or is_address(text)):
        raise ValueError(f"expected an address such as 100, 0x64 or 100.3: '{text}'")
    first, last, bit = found.groups()
    if bit == "1" and isinstance(text, Number):
        raise ValueError(f"the number {text} may be bit 1 or bit 10; store it as text")
    own, address = _one(first, table, is_hex, choices)
    registers = 0
    if last:
        is_hex = is_hex or bool(_HEX.fullmatch(first) and not own)
        other, end = _one(last, table, is_hex, choices)
        if other != own or end < address:
            raise ValueError(f"expected a rising range of addresses: '{text}'")
        registers = end - address + 1
    return Place(own, address, registers, None if bit is None else int(bit))
