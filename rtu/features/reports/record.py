"""A report's stored record, and the layouts that say what its values are."""

from struct import pack, unpack_from

from rtu.features.reports.items import MAX_ITEMS
from rtu.runtime.clock import date_of

RECORD_HEAD = ">IBBHHhIIQQ"
VALUES_AT = 36
REPORT_RECORD_SIZE = VALUES_AT + 4 * MAX_ITEMS
RECORD_NUMBERS = 32767  # on the wire they count from 1 to this, and again

# The status, above its bit for each item.
PARTIAL = 1 << 16
CLOCK_MOVED = 1 << 17
MISSED = 1 << 18
REPEATED = 1 << 19
UNTIMED = 1 << 20
_MARK_NAMES = ("partial", "clock", "missed", "repeated", "untimed")


class Record:
    def __init__(self, data: bytes) -> None:
        head: tuple[int, ...] = unpack_from(RECORD_HEAD, data)
        self.sequence, self.layout, self.count, self._wholes, self._unsigned = head[:5]
        self.offset, self.status, self.periods, self.start, self.end = head[5:]
        self.data = data

    def values(self) -> "list[int | float]":
        return [
            unpack_from(
                ">" + "fiI"[(self._wholes >> item & 1) + (self._unsigned >> item & 1)],
                self.data,
                VALUES_AT + 4 * item,
            )[0]
            for item in range(self.count)
        ]

    def marks(self) -> "list[str]":
        return [_MARK_NAMES[bit] for bit in range(5) if self.status >> 16 + bit & 1]

    def local(self, moment: int) -> "tuple[int, int]":
        """YYYYMMDD and HHMMSS; zeros for a moment that is unknown."""
        if not moment:
            return 0, 0
        day, second = divmod(moment + 60 * self.offset, 86_400)
        time = second // 3600 * 10_000 + second // 60 % 60 * 100 + second % 60
        return date_of(day), time

    def as_data(self, all_floats: bool) -> bytes:
        date, time = self.local(self.end)
        stamp = pack(">ff", date % 10_000 * 100 + date // 10_000 % 100, time)
        values = self.data[VALUES_AT : VALUES_AT + 4 * self.count]
        if not all_floats:
            return stamp + values + pack(">I", self.status)
        numbers = self.values() + [self.status]
        return stamp + b"".join([pack(">f", float(number)) for number in numbers])


def parse_layouts(data: "bytes | None") -> "dict[int, tuple[int, list[str]]]":
    """By number: the first record after its use, or 0 if in use; its items' texts."""
    try:
        rows = [row.split("\t") for row in (data or b"").decode().split("\n") if row]
        return {int(row[0]): (int(row[1]), row[2:]) for row in rows}
    except (ValueError, IndexError):  # another record's file has taken its place
        return {}


def spell_layouts(layouts: "dict[int, tuple[int, list[str]]]") -> bytes:
    rows = [[str(n), str(layouts[n][0])] + layouts[n][1] for n in sorted(layouts)]
    return "\n".join(["\t".join(row) for row in rows]).encode()
