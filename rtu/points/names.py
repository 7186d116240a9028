"""Point names, packed into one buffer: a string object each would triple their cost."""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.points.name_index import NameIndex

_STRIDE = 16
_SEARCHED = 2048  # more points than a board holds are worth an index


class Names:
    def __init__(self) -> None:
        self._text = bytearray(b" ")  # each name stands between two spaces
        self._starts = array("I")  # of every _STRIDE-th name
        self._count = 0
        self._index: NameIndex | None = None

    def add(self, name: str) -> None:
        if self._count % _STRIDE == 0:
            self._starts.append(len(self._text))
        if self._count == _SEARCHED:
            from rtu.points.name_index import NameIndex

            self._index = NameIndex(self, self._count)
        if self._index:
            self._index.add(name)
        self._text.extend((name + " ").encode())
        self._count += 1

    def find(self, name: str) -> int:
        """The number of the point, or -1."""
        if self._index:
            return self._index.find(name)
        at = -1 if " " in name else self._text.find((" " + name + " ").encode())
        return -1 if at < 0 else self._text.count(b" ", 0, at)

    def beginning_with(self, prefix: str) -> "list[int]":
        return [p for p in range(self._count) if self.name(p).startswith(prefix)]

    def name(self, point: int) -> str:
        start = self._starts[point // _STRIDE]
        for _ in range(point % _STRIDE):
            start = self._text.find(b" ", start) + 1
        return str(self._text[start : self._text.find(b" ", start)], "utf-8")
