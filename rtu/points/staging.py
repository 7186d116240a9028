"""Holds a request's writes until its handler has returned.

What follows from a write, such as storing its event or judging an alarm, takes many
calls, and so does a handler. A board's stack has no room for one on top of the other.
"""

from rtu.modbus.fast import copy
from rtu.modbus.kinds import DOUBLE
from rtu.modbus.pdu import put_word, word

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.points.store import Points

_MOST_REGISTERS = 123
_MOST_BITS = 1968


class Staging:
    def __init__(self, points: "Points") -> None:
        self._points = points
        bits = others = 0
        for point in range(len(points)):
            spec = points.spec(point)
            if spec.writable and spec.kind <= DOUBLE:
                bits += 1
            elif spec.writable:
                others += spec.size // 2
        # An entry is a point's number and its value, up to `points.staged`.
        self._entries = bytearray(
            4 * (min(bits, _MOST_BITS) + min(others, _MOST_REGISTERS))
        )

    def add(self, point: int, data: "bytes | bytearray", start: int) -> None:
        points = self._points
        at = points.staged
        size = points.spec(point).size
        points.staged += 2 + size
        if points.staged > len(self._entries):  # a point is named twice, or is widened
            self._entries.extend(bytes(2 + size))
        put_word(self._entries, at, point)
        copy(self._entries, at + 2, data, start, size)

    def commit(self) -> int:
        """Make all of the writes, or none and give an exception code."""
        points, entries = self._points, self._entries
        end = points.staged
        points.staged = at = 0
        code = points.audit.announce_all(entries, end) if points.audit else 0
        while at < end and not code:
            point = word(entries, at)
            points.write(point, entries, at + 2)
            at += 2 + points.spec(point).size
        return code
