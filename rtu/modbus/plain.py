"""The hot loops in plain Python. They avoid slices, which allocate on MicroPython."""

from array import array


def _crc_table() -> "array[int]":
    table = array("H", range(256))
    for byte in range(256):
        for _ in range(8):
            table[byte] = (table[byte] >> 1) ^ (0xA001 if table[byte] & 1 else 0)
    return table


CRC_TABLE = _crc_table()


def crc16(data: "bytes | bytearray", start: int, count: int) -> int:
    table = CRC_TABLE
    crc = 0xFFFF
    for at in range(start, start + count):
        crc = (crc >> 8) ^ table[(crc ^ data[at]) & 0xFF]
    return crc


def copy(
    target: bytearray, to: int, source: "bytes | bytearray", start: int, count: int
) -> None:
    """Within one buffer, only towards its front."""
    for step in range(count):
        target[to + step] = source[start + step]


def same(
    one: "bytes | bytearray",
    at: int,
    other: "bytes | bytearray",
    start: int,
    count: int,
) -> bool:
    for step in range(count):
        if one[at + step] != other[start + step]:
            return False
    return True
