"""A password as PBKDF2-HMAC-SHA256, worked out a few rounds at a time."""

import os
from binascii import hexlify, unhexlify
from hashlib import sha256

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator

RECORD = "password"  # its name in non-volatile memory
LONGEST = 128
_SHORTEST = 8
_SCHEME = "pbkdf2-sha256"
_ROUNDS = 2000  # a board has to get through them while somebody waits
_ROUNDS_PER_STEP = 4


class Secret:
    def __init__(self, text: str) -> None:
        """ValueError unless the text is SCHEME:ROUNDS:SALT:DIGEST."""
        scheme, rounds, salt, digest = text.split(":")
        self._rounds = int(rounds)
        self._salt = unhexlify(salt)
        self._digest = unhexlify(digest)
        if not (
            scheme == _SCHEME
            and 1000 <= self._rounds <= 100_000
            and len(self._salt) >= 8
            and len(self._digest) == 32
        ):
            raise ValueError

    def matches(
        self, password: bytes, wake: "Callable[[], None]"
    ) -> "Generator[None, None, bool]":
        digest = yield from _derive(password, self._salt, self._rounds, wake)
        difference = 0
        for at in range(32):  # all of them, so that the time taken tells nothing
            difference |= digest[at] ^ self._digest[at]
        return not difference


def make_hash(
    password: bytes, wake: "Callable[[], None]"
) -> "Generator[None, None, str]":
    """The text of a Secret. ValueError for a password that will not do."""
    if (
        not _SHORTEST <= len(password) <= LONGEST
        or min(password) < 32
        or b"\x7f" in password
    ):
        raise ValueError(f"expected {_SHORTEST} to {LONGEST} bytes of printable text")
    salt = os.urandom(16)
    digest = yield from _derive(password, salt, _ROUNDS, wake)
    return f"{_SCHEME}:{_ROUNDS}:{hexlify(salt).decode()}:{hexlify(digest).decode()}"


def _derive(
    password: bytes, salt: bytes, rounds: int, wake: "Callable[[], None]"
) -> "Generator[None, None, bytes]":
    key = sha256(password).digest() if len(password) > 64 else password
    key += bytes(64 - len(key))
    inner = bytes([byte ^ 0x36 for byte in key])
    outer = bytes([byte ^ 0x5C for byte in key])
    block = salt + b"\0\0\0\1"
    total = 0
    for done in range(rounds):
        block = sha256(outer + sha256(inner + block).digest()).digest()
        total ^= int.from_bytes(block, "big")
        if not done % _ROUNDS_PER_STEP:
            wake()
            yield
    return total.to_bytes(32, "big")
