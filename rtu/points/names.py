"""Point names, packed into one buffer: a string object each would triple their cost."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from rtu.points.name_index import NameIndex

_STRIDE = 16
_SEARCHED = 2048  # more points than a board holds are worth an index


class Names:
    _index: "NameIndex | None" = None

    def __init__(self, text: bytearray, starts: "array[int]", count: int) -> None:
        self.text = text  # each name stands between two spaces
        self.starts = starts  # of every _STRIDE-th name
        self.count = count

    def add(self, name: str) -> None:
        if self.count % _STRIDE == 0:
            self.starts.append(len(self.text))
        if self._index:
            self._index.add(name)
        self.text.extend((name + " ").encode())
        self.count += 1

    def find(self, name: str) -> int:
        """The number of the point, or -1."""
        if self.count > _SEARCHED:
            if self._index is None:
                from rtu.points.name_index import NameIndex

                self._index = NameIndex(self, self.count)
            return self._index.find(name)
        at = -1 if " " in name else self.text.find((" " + name + " ").encode())
        return -1 if at < 0 else self.text.count(b" ", 0, at)

    def matching(self, word: str) -> "list[int]":
        """The point of this name; or, for NAME*, those that begin so."""
        if word.endswith("*"):
            return [p for p in range(self.count) if self.name(p).startswith(word[:-1])]
        return [point for point in (self.find(word),) if point >= 0]

    def name(self, point: int) -> str:
        start = self.starts[point // _STRIDE]
        for _ in range(point % _STRIDE):
            start = self.text.find(b" ", start) + 1
        return str(self.text[start : self.text.find(b" ", start)], "utf-8")
