"""The options of a link or server that change how long a message is."""

from rtu.config.line import Line
from rtu.modbus.framer import Framing

_MODES = ("byte-8", "item-8", "byte-16", "item-16")
_RTU_OVERHEAD = 3  # `buffer=` counts the bytes of an RTU frame


def most_bits(line: Line, framing: Framing) -> int:
    return line.integer("max-bits", 2000, 1, 2040 if framing.count_size == 1 else 65535)


def extend(line: Line, framing: Framing, is_plain_rtu: bool) -> None:
    mode = line.choice("length", _MODES)
    framing.count_size = 1 + (mode >> 1)
    framing.counts_items = mode & 1 == 1
    if mode and is_plain_rtu:
        from rtu.modbus.counted import CountedFramer

        framing.kind = CountedFramer
    elif mode and not (framing.kind.numbered or framing.kind.is_text):
        raise line.error("expected crc=low-high or crc=unchecked with this")
    framing.max_pdu = framing.buffer_pdu = (
        line.integer("buffer", 256, 256, 65535) - _RTU_OVERHEAD
    )
    if not framing.is_master:
        bits_pdu = 1 + framing.count_size + (most_bits(line, framing) + 7) // 8
        framing.max_pdu = max(framing.max_pdu, bits_pdu)
