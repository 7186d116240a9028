"""The peers' own framing, which shares nothing with the RTU's."""

from struct import pack

SERIAL = "serial"
TCP = "tcp"
RTU_TCP = "rtu-tcp"


def _remainder(crc: int) -> int:
    for _ in range(8):
        crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return crc


_REMAINDERS = [_remainder(byte) for byte in range(256)]


def wrap(kind: str, message: bytes, number: int = 0) -> bytes:
    """A message is a unit and a PDU."""
    if kind == TCP:
        return pack(">HHH", number, 0, len(message)) + message
    crc = 0xFFFF
    for byte in message:
        crc = crc >> 8 ^ _REMAINDERS[(crc ^ byte) & 0xFF]
    return message + pack("<H", crc)


def unwrap(kind: str, frame: bytes) -> "tuple[bytes, int]":
    """The message and its number. The message is empty unless the frame is whole."""
    if len(frame) < 5:
        return b"", 0
    message = frame[6:] if kind == TCP else frame[:-2]
    number = frame[0] << 8 | frame[1] if kind == TCP else 0
    return message if frame == wrap(kind, message, number) else b"", number


def request_size(message: bytes) -> int:
    """A frame passes its CRC with a zero added or taken away, so sizes count too."""
    return 7 + message[6] if len(message) > 6 and message[1] == 16 else 6


def reply_size(message: bytes) -> int:
    return 3 if message[1] & 0x80 else 3 + message[2] if message[1] <= 4 else 6


def split_off(kind: str, data: bytes) -> "tuple[bytes, bytes]":
    """The first frame and the rest. Without a header, all that has come is the frame."""
    if kind != TCP:
        return data, b""
    size = 6 + data[5] if len(data) > 6 else 0
    return (data[:size], data[size:]) if size <= len(data) else (b"", data)
