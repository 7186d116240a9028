"""Value types as bytes. Nothing here makes a number, so nothing allocates.

A stored value takes whole registers, most significant byte first.
"""

BOOL = 0
DOUBLE = 1  # a two-bit position
U16 = 2
I16 = 3
U32 = 4
I32 = 5
U64 = 6
I64 = 7
F32 = 8
F64 = 9
TEXT = 10
KIND_NAMES = (
    "bool", "double", "u16", "i16", "u32", "i32", "u64", "i64", "f32", "f64", "text",
)  # fmt: skip
KIND_SIZES = b"\x02\x02\x02\x02\x04\x04\x08\x08\x04\x08\x00"

# An order is a pair of flags, and its position in ORDER_NAMES.
WORDS_REVERSED = 1
BYTES_SWAPPED = 2
ORDER_NAMES = ("abcd", "cdab", "badc", "dcba")


def reorder(
    target: bytearray,
    to: int,
    source: "bytes | bytearray",
    start: int,
    size: int,
    order: int,
) -> None:
    """Copy one value between stored and wire order; it is the same either way."""
    swap = order >> 1
    for step in range(0, size, 2):
        at = start + (size - 2 - step if order & WORDS_REVERSED else step)
        target[to + step] = source[at + swap]
        target[to + step + 1] = source[at + 1 - swap]


def is_finite(kind: int, data: "bytes | bytearray", at: int) -> bool:
    if kind != F32 and kind != F64:
        return True
    exponent = 0x80 if kind == F32 else 0xF0
    return data[at] & 0x7F != 0x7F or data[at + 1] & exponent != exponent


def compare(kind: int, data: "bytes | bytearray", at: int, other: bytes) -> int:
    """Negative, zero or positive as the number in `data` is below, at or above `other`."""
    is_float = kind >= F32
    negative = data[at] >> 7 if is_float or kind & 1 else 0
    if (is_float or kind & 1) and negative != other[0] >> 7:
        if (
            is_float
            and _is_zero(data, at, len(other))
            and _is_zero(other, 0, len(other))
        ):
            return 0
        return -1 if negative else 1
    for step in range(len(other)):
        difference = data[at + step] - other[step]
        if difference:
            return -difference if is_float and negative else difference
    return 0


def _is_zero(data: "bytes | bytearray", at: int, size: int) -> bool:
    bits = data[at] & 0x7F
    for step in range(1, size):
        bits |= data[at + step]
    return not bits
