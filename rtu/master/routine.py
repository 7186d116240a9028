"""Work on a device that takes several requests, and comes round at an interval."""

from rtu.runtime.loop import Task
from rtu.runtime.ticks import after, until

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.master.exchange import Exchange


class Routine(Task):
    """Takes a step whenever its time has come. Its one request is `exchange`."""

    exchange: "Exchange"
    interval_ms = 0  # 0: only when asked
    trouble = ""
    _due_ms = -1

    def start(self) -> None:
        self.hasten(0 if self.interval_ms else -1)

    def stop(self) -> None:
        self.sleep()

    def hasten(self, delay_ms: int) -> None:
        """Take the next step after this time; with -1, not at all."""
        self._due_ms = after(self.loop.ms, delay_ms) if delay_ms >= 0 else -1
        self.wake()

    def plan(self, delay_ms: int) -> None:
        """The same for an outsider, who must not hold up a round that has begun."""
        if not self.is_busy():
            self.hasten(delay_ms)

    def is_busy(self) -> bool:
        return False

    def rest(self) -> None:
        self.hasten(self.interval_ms or -1)

    def run(self) -> None:
        loop = self.loop
        if self._due_ms < 0:
            return
        left = until(self._due_ms, loop.ms)
        if left > 0 or (loop.driving and loop.port.drives_lines):
            self.wake_ms(max(left, 1))  # a user's function would hold the driver on
        else:
            self._due_ms = -1
            self.take_step()

    def take_step(self) -> None:
        raise NotImplementedError

    def complain(self, text: str, detail: object = None) -> None:
        """Once, until something else has happened."""
        if text != self.trouble:
            self.trouble = text
            self.loop.journal.note(self, text, detail)
