"""Change-detect bits. A point counts its changes; an address knows the count last read."""

from rtu.modbus.fast import copy, same
from rtu.modbus.pdu import FUNCTION, put_word
from rtu.points.quality import GOOD
from rtu.points.store import Points
from rtu.runtime.ticks import COUNTER_MASK
from rtu.slave.aspects import AspectForm

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.slave.responder import Responder


class _History:
    def __init__(self, size: int) -> None:
        self.last = bytearray(size)  # the last good value
        self.is_known = False
        self.changes = 0


class Detector:
    def __init__(self, points: Points) -> None:
        self._points = points
        self._histories: dict[int, _History] = {}

    def history(self, point: int) -> _History:
        if point not in self._histories:
            self._histories[point] = _History(self._points.spec(point).size)
        return self._histories[point]

    def start(self) -> None:
        """Initial and retained values are in place by now, and are no change."""
        for point in self._histories:
            self._notice(point)

        self._points.listen(self._notice)

    def stop(self) -> None:
        """The points end with the station."""

    def _notice(self, point: int) -> None:
        history = self._histories.get(point)
        points = self._points
        if history is None or points.quality(point) != GOOD:
            return
        start = 2 * points.cells[point]
        size = len(history.last)
        if history.is_known and not same(history.last, 0, points.values, start, size):
            history.changes = (history.changes + 1) & COUNTER_MASK
        copy(history.last, 0, points.values, start, size)
        history.is_known = True


class Receipts:
    """Stands before a responder, as only the finished reply shows that a read worked.

    One request may read the tables several times, and fail at the last.
    """

    def __init__(self, responder: "Responder") -> None:
        self.first: ChangedForm | None = None  # of those that this request has read
        self._answer = responder.answer
        responder.answer = self.answer  # type: ignore[method-assign]

    def answer(self, frame: bytearray, size: int, out: bytearray) -> int:
        size = self._answer(frame, size, out)
        while self.first is not None:
            self.first = self.first.settle(size > 0 and out[FUNCTION] < 0x80)
        return size


class ChangedForm(AspectForm):
    def __init__(self, history: _History, receipts: Receipts) -> None:
        super().__init__("changed", True)
        self._history = history
        self._receipts = receipts
        self._reported = 0
        self._offered = -1  # the count in the reply that is being made
        self._next: ChangedForm | None = None

    def read(self, points: Points, point: int, value: bytearray) -> int:
        if self._offered < 0:
            self._next = self._receipts.first
            self._receipts.first = self
        self._offered = self._history.changes
        put_word(value, 0, int(self._offered != self._reported))
        return 0

    def settle(self, was_delivered: bool) -> "ChangedForm | None":
        """Gives the next one to settle."""
        if was_delivered:
            self._reported = self._offered
        self._offered = -1
        return self._next
