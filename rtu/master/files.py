"""What event files and time sync share: file requests, a timer, and their users."""

from rtu.loop import Task
from rtu.modbus.pdu import BODY, FUNCTION, put_word
from rtu.ticks import after, until

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from rtu.master.event_files import EventFile
    from rtu.master.exchange import Exchange
    from rtu.master.time_sync import TimeSync

READ_FILE = 20
WRITE_FILE = 21
FILE_REFERENCE = 6
WRITTEN_DATA = BODY + 8
FILE_PATIENCE_MS = 5000


def put_file_request(
    frame: bytearray, function: int, file: int, record: int, count: int
) -> int:
    """Gives the size, with the data that a write has yet to put at WRITTEN_DATA."""
    size = 9 + (2 * count if function == WRITE_FILE else 0)
    frame[FUNCTION] = function
    frame[BODY] = size - 2
    frame[BODY + 1] = FILE_REFERENCE
    put_word(frame, BODY + 2, file)
    put_word(frame, BODY + 4, record)
    put_word(frame, BODY + 6, count)
    return size


class DeviceFiles:
    """The feature "events". Its dictionaries go by the name of the device."""

    def __init__(self) -> None:
        self.files: dict[str, EventFile] = {}
        self.syncs: dict[str, TimeSync] = {}
        self.topics: dict[tuple[str, int], Routine] = {}  # and by index
        # Given a device and its records. One that raises or gives False keeps none.
        self.consumers: list[Callable[[str, list[bytes]], object]] = []
        # Given a device and the time. The first that does not give None decides.
        self.encoders: list[Callable[[str, tuple[int, ...]], object]] = []

    def status_lines(self) -> "list[str]":
        lines = [self.files[name].summary() for name in sorted(self.files)]
        return lines + [self.syncs[name].summary() for name in sorted(self.syncs)]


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
