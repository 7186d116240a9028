"""How people write addresses."""

from rtu.modbus.numerals import parse_integer
from rtu.modbus.pdu import (
    COILS,
    DISCRETE_INPUTS,
    HOLDING_REGISTERS,
    INPUT_REGISTERS,
    TABLE_NAMES,
)

WHOLE = -1  # in place of a bit number
_MODICON_DIGITS = "0143"
_EXPECTED = (
    "expected coil:N, di:N, ir:N or hr:N with N from 0 to 65535,"
    " or a Modicon reference such as 40001 or 400001"
)


def parse_address(text: str) -> "tuple[int, int, int]":
    """Table, wire address and bit number of `hr:40`, `40041` or `hr:40.3`."""
    place, dot, bit = text.lower().partition(".")
    prefix, colon, number = place.partition(":")
    try:
        if colon:
            table, address = TABLE_NAMES.index(prefix), parse_integer(number)
        else:
            table, address = _parse_reference(place)
    except ValueError:
        raise ValueError(_EXPECTED)
    if not 0 <= address <= 0xFFFF:
        raise ValueError(_EXPECTED)
    if not dot:
        return table, address, WHOLE
    if table < HOLDING_REGISTERS or bit not in [str(n) for n in range(16)]:
        raise ValueError("expected a register and a bit from 0 to 15, such as hr:40.3")
    return table, address, int(bit)


def _parse_reference(text: str) -> "tuple[int, int]":
    if len(text) not in (5, 6) or text.strip("0123456789"):
        raise ValueError
    if len(text) == 5 and text[0] in "56" and int(text) <= 65535:
        return HOLDING_REGISTERS, int(text) - 1  # 50000-65535 stand for 450000-465535
    tables = (COILS, DISCRETE_INPUTS, HOLDING_REGISTERS, INPUT_REGISTERS)
    return tables[_MODICON_DIGITS.index(text[0])], parse_integer(text[1:]) - 1


def address_text(table: int, address: int) -> str:
    return f"{TABLE_NAMES[table]}:{address}"


def reference_text(table: int, address: int) -> str:
    number = str(address + 1)
    return _MODICON_DIGITS[table] + "0" * (4 - len(number)) + number
