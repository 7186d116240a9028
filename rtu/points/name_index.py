"""Finds a name among many. A dict of strings would cost twice what the points do."""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.points.names import Names

_CHAINS = 4093  # a prime


class NameIndex:
    """Chains of the points whose hashes agree. Links are point numbers plus one."""

    def __init__(self, names: "Names", count: int) -> None:
        self._names = names
        self._heads = array("H", bytearray(2 * _CHAINS))
        self._links = array("H")
        self._hashes = array("H")
        for point in range(count):
            self.add(names.name(point))

    def add(self, name: str) -> None:
        code = hash(name) & 0xFFFF
        self._hashes.append(code)
        self._links.append(self._heads[code % _CHAINS])
        self._heads[code % _CHAINS] = len(self._links)

    def find(self, name: str) -> int:
        code = hash(name) & 0xFFFF
        point = self._heads[code % _CHAINS] - 1
        while point >= 0:
            if self._hashes[point] == code and self._names.name(point) == name:
                break
            point = self._links[point] - 1
        return point
