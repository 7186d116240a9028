"""A priority queue of deadlines on a wrapping clock, which never allocates in use."""

from rtu.runtime.ticks import HALF, MASK


class Timed:
    def __init__(self) -> None:
        self.due = 0
        self.slot = -1  # position in its agenda; -1 when not scheduled


_VACANT = Timed()


class Agenda:
    """A binary heap: items[0] is the earliest while size is above zero."""

    def __init__(self) -> None:
        self.items: list[Timed] = []
        self.size = 0
        self._members = 0

    def join(self) -> None:
        """Reserve room for one more item."""
        self._members += 1
        if self._members > len(self.items):
            self.items.append(_VACANT)

    def leave(self, item: Timed) -> None:
        self.remove(item)
        self._members -= 1

    def put(self, item: Timed, due: int) -> None:
        item.due = due
        if item.slot < 0:
            item.slot = self.size
            self.size += 1
        self._settle(item, item.slot)

    def remove(self, item: Timed) -> None:
        slot = item.slot
        if slot < 0:
            return
        item.slot = -1
        self.size -= 1
        last = self.items[self.size]
        self.items[self.size] = _VACANT
        if last is not item:
            self._settle(last, slot)

    def _settle(self, item: Timed, slot: int) -> None:
        items = self.items
        due = item.due
        while slot:
            other = items[(slot - 1) >> 1]
            if (due - other.due) & MASK < HALF:
                break
            items[slot] = other
            slot, other.slot = other.slot, slot
        while 2 * slot + 1 < self.size:
            child = 2 * slot + 1
            other = items[child]
            if child + 1 < self.size and (items[child + 1].due - other.due) & HALF:
                other = items[child + 1]
            if (due - other.due) & MASK >= HALF:
                break
            items[slot] = other
            slot, other.slot = other.slot, slot
        items[slot] = item
        item.slot = slot
