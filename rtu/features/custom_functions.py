"""A program's own function codes: their handlers, and the length of their frames."""

from rtu.modbus.framer import Framing
from rtu.modbus.pdu import BODY, DEVICE_FAILURE, FUNCTION, ILLEGAL_VALUE
from rtu.runtime.loop import Loop

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from rtu.slave.functions import Handler

    Size = int | Callable[[bytes], int | None]
    Answer = Callable[[bytes], bytes | bytearray | int]

_STANDARD = (1, 2, 3, 4, 5, 6, 7, 8, 11, 12, 15, 16, 17, 20, 21, 22, 23, 24, 43)


def _data_size(loop: Loop, size: "Size", data: bytes) -> int:
    """More than `data` has while it is too short to tell; -1 if the rule fails."""
    try:
        count = size if isinstance(size, int) else size(data)
        if count is None:
            return len(data) + 1
        if not isinstance(count, int) or count < 0:
            raise ValueError(f"size gave {count!r}: expected a number of bytes")
        return count
    except IndexError:
        return len(data) + 1
    except Exception as error:
        loop.port.report(error)
        return -1


def declare(loop: Loop, framing: Framing, function: int, size: "Size | None") -> None:
    """Tell RTU framing how much data follows this function code in what it receives."""
    if not isinstance(function, int) or not 0 < function < 128 or function in _STANDARD:
        raise ValueError(
            f"function {function!r}: expected 1 to 127, not a standard one"
        )
    most = framing.max_pdu - 1
    if not (0 <= size <= most if isinstance(size, int) else not size or callable(size)):
        raise ValueError(f"size {size!r}: expected 0 to {most}, or a function")
    rules = framing.size_rules = dict(framing.size_rules or {})
    rules.pop(function, None)
    if size is not None:

        def rule(inbox: bytearray, start: int, end: int) -> int:
            loop.needs_collection = True
            return 1 + _data_size(loop, size, bytes(inbox[start:end]))

        rules[function] = rule


def handler(loop: Loop, answer: "Answer", size: "Size | None", most: int) -> "Handler":
    """`most` is the size of the largest PDU."""

    def handle(slave: object, frame: bytearray, length: int, out: bytearray) -> int:
        loop.needs_collection = True
        data = bytes(frame[BODY : FUNCTION + length])
        # Framings that need no rule deliver any length, and so does silence.
        expected = len(data) if size is None else _data_size(loop, size, data)
        if expected != len(data):
            return -DEVICE_FAILURE if expected < 0 else -ILLEGAL_VALUE
        try:
            reply = answer(data)
            if isinstance(reply, (bytes, bytearray)) and len(reply) < most:
                out[BODY : BODY + len(reply)] = reply
                return 1 + len(reply)
            if type(reply) is int and 0 < reply < 256:
                return -reply
            raise ValueError(
                f"function {frame[FUNCTION]}: expected up to {most - 1} bytes,"
                " or an exception code from 1 to 255"
            )
        except Exception as error:
            loop.port.report(error)
            return -DEVICE_FAILURE

    return handle
