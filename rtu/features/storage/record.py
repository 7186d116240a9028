"""The envelope of a stored record: a version, a sequence number and a checksum."""

from binascii import crc32
from struct import pack, unpack_from

_MAGIC = b"RTUM"
_VERSION = 1
_HEADER = ">4sHII"
_HEADER_SIZE = 14

# In place of a sequence number, which counts from 1.
ABSENT = 0
DAMAGED = -1
NEWER = -2


def _checksum(data: bytes) -> bytes:
    return pack(">I", crc32(data) & 0xFFFFFFFF)


def seal(sequence: int, data: bytes) -> bytes:
    body = pack(_HEADER, _MAGIC, _VERSION, sequence, len(data)) + data
    return body + _checksum(body)


def unseal(record: "bytes | None") -> "tuple[int, bytes]":
    """The sequence number and the data; or ABSENT, DAMAGED or NEWER, and no data."""
    if record is None:
        return ABSENT, b""
    body = record[:-4]
    if len(body) >= 6 and body[:4] == _MAGIC and record[-4:] == _checksum(body):
        if unpack_from(">H", body, 4)[0] > _VERSION:
            return NEWER, b""
        if len(body) >= _HEADER_SIZE:
            _, version, sequence, size = unpack_from(_HEADER, body)
            if version == _VERSION and sequence and size == len(body) - _HEADER_SIZE:
                return sequence, body[_HEADER_SIZE:]
    return DAMAGED, b""
