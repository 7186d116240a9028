"""How lists spell types, tables, access and numbers. A ValueError lists the row."""

import re
from decimal import Decimal
from functools import lru_cache

from rtu.modbus.kinds import ORDER_NAMES
from rtu_tools.importers.registers.choices import Choices, Unclear
from rtu_tools.importers.registers.files import Number

NOTHING = ("", "-", "--", "---", "–", "—", "/", "n/a", "na", "none", "null")
_GERMAN = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def spellings(**words: str) -> dict[str, str]:
    return {word: meaning for meaning, text in words.items() for word in text.split()}


# "i" and "u" leave the width to the row's count.
_TYPES = spellings(
    bool="bool boolean bit 1bit binary digital coil flag",
    i="int integer signed sint signedint signedinteger",
    u="uint unsigned unsignedint unsignedinteger enum bitfield bitmap bitmask hex",
    i16="short signedshort",
    u16="word wort ushort unsignedshort",
    i32="dint long signedlong",
    u32="udint dword doppelwort ulong unsignedlong",
    i64="lint longlong",
    u64="ulint lword qword",
    f32="f32 fp32 float float32 32bitfloat real real32 single ieee754 floatingpoint"
    " ieee754float floatieee754 ieeefloat gleitkomma fliesskomma",
    f64="f64 fp64 float64 64bitfloat double lreal real64",
    text="text string str ascii char utf8 zeichenkette",
)
_SIGNED = "i|s|int|sint|signed|integer|signedint|signedinteger"
_UNSIGNED = (
    "u|uint|unsigned|unsignedint|unsignedinteger|intu|enum|acc|word"
    "|bitfield|bitmap|bitmask|flags"
)
_TABLES = spellings(
    coil="coil coils co 0x spule spulen coilstatus",
    di="di 1x discrete discreteinput discreteinputs inputstatus digitalinput",
    ir="ir 3x input inputregister inputregisters inputreg eingangsregister",
    hr="hr 4x holding holdingregister holdingregisters holdingreg halteregister",
)
_FUNCTIONS = spellings(coil="1 5 15", di="2", ir="4", hr="3 6 16 22 23")
_ACCESS = spellings(
    r="r ro read readonly l lesen nurlesen lesend",
    w="w wo write writeonly schreiben nurschreiben schreibend",
    rw="rw wr readwrite writeread readandwrite ls lesenschreiben lesenundschreiben",
)
_FLAGS = spellings(rw="yes y true ja x 1 wahr", r="no n false nein 0 falsch")
_ORDERS = spellings(
    abcd="big bigendian be bebe",
    cdab="bele wordswap wordswapped",
    badc="lebe byteswap byteswapped",
    dcba="lele",
) | {name: name for name in ORDER_NAMES}
_NUMBER = r"[-+]?(?:\d+(?:[.,]\d+)*|[.,]\d+)(?:[eE][-+]?\d{1,2})?"
_SCALE = re.compile(rf"(1 ?[/:]|[/÷x×*])? ?({_NUMBER}) ?([x×*](?!\w))? ?(\D.*)?", re.I)


@lru_cache(4096)
def key(text: str) -> str:
    """Text without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", text.casefold().translate(_GERMAN))


def kind(text: str) -> tuple[str, str]:
    """A type, and the byte order if the name has one."""
    name = key(text)
    order = name[-4:] if name[-4:] in ORDER_NAMES else ""
    name = name.removesuffix(order)
    if name in _TYPES:
        return _TYPES[name], order
    if re.fullmatch(r"(string|str|ascii|char|text)\d+", name):
        return "text", order
    for sign, words in (("i", _SIGNED), ("u", _UNSIGNED)):
        found = re.fullmatch(
            rf"(?:{words})(16|32|64)(?:bit|t)?|(16|32|64)(?:bit)?(?:{words})", name
        )
        if found:
            return sign + (found[1] or found[2]), order
    if re.fullmatch(r"int(16|32|64)u", name):
        return "u" + name[3:5], order
    if re.fullmatch(r"byte|[us]?(int)?8|i8|[2-8](sm)?bits?(flags)?", name):
        raise ValueError(f"type '{text}' is a part of a register, which no point is")
    raise ValueError(f"unknown type '{text}'; give --type-name '{text}=TYPE'")


def table(text: str) -> str:
    name = key(re.sub(r"\(.*\)", "", text))
    if name not in _TABLES:
        raise ValueError(f"unknown table '{text}'; expected coil, di, ir or hr")
    return _TABLES[name]


def heading_table(text: str) -> str:
    """The table that a section's heading names, if it names just one."""
    pattern = r"(?:input|holding) ?registers?|\bcoils\b|discrete inputs"
    pattern += "|eingangsregister|halteregister"
    tables = {table(name) for name in re.findall(pattern, text, re.I)}
    return tables.pop() if len(tables) == 1 else ""


def function_tables(text: str) -> set[str]:
    """The tables of function codes such as 03/06/16, FC4 or 0x10."""
    if key(text) in _TABLES:
        return {table(text)}
    codes = [
        str(int(prefixed or suffixed, 16) if prefixed or suffixed else int(plain))
        for prefixed, suffixed, plain in re.findall(
            r"0x([\da-f]+)|(\d[\da-f]?)h\b|(\d+)", text.lower()
        )
    ]
    tables = {_FUNCTIONS[code] for code in codes if code in _FUNCTIONS}
    if not tables:
        raise ValueError(f"unknown function '{text}'; expected one such as 3 or 4")
    return tables


def access(text: str) -> str:
    """r, w or rw."""
    if key(text) not in _ACCESS:
        raise ValueError(f"unknown access '{text}'; expected R, W or RW")
    return _ACCESS[key(text)]


def writable(text: str) -> str:
    return _FLAGS.get(key(text)) or access(text)


def order(text: str) -> str:
    if key(text) not in _ORDERS:
        raise ValueError(f"unknown order '{text}'; expected {', '.join(ORDER_NAMES)}")
    return _ORDERS[key(text)]


def number(text: str, decimal: str | None) -> Decimal:
    if isinstance(text, Number):
        return Decimal(text)
    plain = text.replace("−", "-")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", plain):
        if not decimal:
            raise ValueError(f"'{text}' can be read two ways; give --decimal")
        plain = plain.replace("." if decimal == "comma" else ",", "")
    plain = plain.replace(",", ".")
    if not re.fullmatch(_NUMBER, plain) or plain.count(".") > 1:
        raise ValueError(f"expected a number, not '{text}'")
    return Decimal(plain)


def whole(text: str) -> int:
    found = re.fullmatch(r"(\d{1,5})([.,]00?)?", text)
    if not found:
        raise ValueError(f"expected a whole number, not '{text}'")
    return int(found[1])


def scale(text: str, role: str, choices: Choices) -> tuple[Decimal, str]:
    """What the register is multiplied by, and any unit after it.

    The role is the column's: scale, gain, multiplier or divisor.
    """
    found = _SCALE.fullmatch(re.sub(r"(?<![\d.,])10\^", "1e", text.replace("−", "-")))
    if not found or not re.match(r"$|[A-Za-zµμΩ°℃%‰]", found[4] or ""):
        raise ValueError(f"unknown scale '{text}'; expected one such as 0.1 or /10")
    digits = text if isinstance(text, Number) else found[2]
    value, unit = number(digits, choices.decimal), found[4] or ""
    if choices.scales == "exponent" and role in ("scale", "gain"):
        if found[1] or abs(value) > 20 or value % 1:
            raise ValueError(f"expected a power of ten such as -1, not '{text}'")
        return Decimal(10) ** value, unit
    if value <= 0 and (role in ("scale", "gain") or not value):
        if not choices.scales and value < 0:
            raise Unclear(f"scale '{text}' may be a power of ten; give --scales")
        if not value:
            raise ValueError("a scale of 0; for powers of ten give --scales exponent")
    if (found[1] or "x")[-1] in "/:÷" or role == "divisor":
        return 1 / value, unit
    if value == 1 or unit or role == "multiplier":
        return value, unit
    if not choices.scales and (value > 1 or role == "gain"):
        raise Unclear(
            f"is the value the register times {value:f}, or the register divided by it"
            f" ('{text}')? Give --scales multiply or --scales divide"
        )
    return (1 / value if choices.scales == "divide" else value), unit


def units(text: str, choices: Choices) -> tuple[Decimal, str]:
    """A unit such as V, or a step such as 0.1V."""
    if re.match(r"1 ?/ ?[^\d ]", text):  # 1/min
        return Decimal(1), text
    if re.search(r"[*×x/] ?(10+|0[.,]0*1)\)?$|^[*×x] ?10", text):
        raise ValueError(f"unit '{text}' hides a scale; write it like 0.1V")
    if re.match(r"[x×*]? ?[.,]?\d", text):
        return scale(text, "multiplier", choices)
    return Decimal(1), text
