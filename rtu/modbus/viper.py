"""The hot loops as machine code. Nothing checks bounds here: callers must.

They test signs and bits instead of comparing. On the RP2040 a comparison's instructions
look like a heap address, and the collector would keep whatever lay there for ever.
"""

import micropython

from rtu.modbus.plain import CRC_TABLE


@micropython.viper
def crc16(data: ptr8, start: int, count: int) -> int:
    table = ptr16(CRC_TABLE)
    crc = 0xFFFF
    end = start + count
    while (start - end) >> 31:
        crc = (crc >> 8) ^ table[(crc ^ data[start]) & 0xFF]
        start += 1
    return crc


@micropython.viper
def copy(target: ptr8, to: int, source: ptr8, start: int, count: int):
    end = start + count
    while (start - end) >> 31:
        target[to] = source[start]
        to += 1
        start += 1


@micropython.viper
def same(one: ptr8, at: int, other: ptr8, start: int, count: int) -> bool:
    end = start + count
    while (start - end) >> 31:
        if one[at] ^ other[start]:
            break
        at += 1
        start += 1
    return bool(1 + ((start - end) >> 31))  # whether it came to the end
