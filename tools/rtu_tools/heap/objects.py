"""What this interpreter's objects would take on a 32-bit MicroPython."""

from array import array
from collections import Counter, deque
from collections.abc import Callable, Iterable
from types import CodeType, FunctionType, MethodType, ModuleType

_BLOCK = 16  # the heap's unit, which also holds the head of any object
_WORD = 4
_SPARE_ITEMS = 8  # appending to an array makes room for so many at once
_SMALL_INTEGER = 1 << 30
# A hash table grows to the next of these when it is full.
_TABLE_SIZES = (0, 2, 4, 6, 8, 10, 12, 17, 23, 29, 37, 47, 59, 73, 97, 127, 167, 223)
_CODE = (type, ModuleType, CodeType)


def _blocks(size: int) -> int:
    return -(-size // _BLOCK) * _BLOCK


def _table(entries: int) -> int:
    return next((n for n in _TABLE_SIZES if n >= entries), entries * 6 // 5)


def _parts(thing: object) -> tuple[int, Iterable[object]]:
    """The bytes that it has beside its head, and what it refers to."""
    match thing:
        case str():
            return len(thing.encode()) + 1, ()
        case bytes() | bytearray():
            return len(thing), ()
        case array():
            return thing.itemsize * (len(thing) + _SPARE_ITEMS), ()
        case int():
            return thing.bit_length() // 8 + 1, ()
        case memoryview():
            return 0, (thing.obj,)
        case tuple():
            return _WORD * max(len(thing) - 2, 0), thing
        case list() | deque():  # appending doubles it
            return _WORD * max(4, 1 << (len(thing) - 1).bit_length()), thing
        case set() | frozenset():
            return _WORD * _table(len(thing)), thing
        case dict():
            return 2 * _WORD * _table(len(thing)), (*thing, *thing.values())
        case MethodType():
            return 0, (thing.__self__,)
        case FunctionType():
            cells = thing.__closure__ or ()
            return _BLOCK * (len(cells) + 1), [cell.cell_contents for cell in cells]
    attributes = getattr(thing, "__dict__", {})
    return 2 * _WORD * _table(len(attributes)), attributes.values()


def _is_free(thing: object) -> bool:
    """It fits into the word that refers to it, or it is counted as code."""
    if isinstance(thing, int):
        return -_SMALL_INTEGER <= thing < _SMALL_INTEGER
    if isinstance(thing, FunctionType):
        return "<locals>" not in thing.__qualname__
    return thing is None or isinstance(thing, _CODE) or thing in ("", b"", ())


class Census:
    """Counts each object once, for whoever reaches it first."""

    def __init__(self, owner_of: Callable[[object], str | None]) -> None:
        """An object for which `owner_of` names nobody goes with what holds it."""
        self.sizes: Counter[str] = Counter()
        self.largest_array = 0
        self._owner_of = owner_of
        self._seen: dict[int, object] = {}  # held, so that no id is used again

    def skip(self, *things: object) -> None:
        self._seen.update({id(thing): thing for thing in things})

    def add(self, root: object, owner: str) -> int:
        """Gives the bytes that had not been counted yet."""
        before = self.sizes.total()
        pending = [(root, owner)]
        while pending:
            thing, owner = pending.pop()
            if id(thing) in self._seen or _is_free(thing):
                continue
            self.skip(thing)
            owner = self._owner_of(thing) or owner
            size, held = _parts(thing)
            self.sizes[owner] += _BLOCK + _blocks(size)
            if isinstance(thing, array):
                self.largest_array = max(self.largest_array, size)
            pending += [(each, owner) for each in held]
        return self.sizes.total() - before
