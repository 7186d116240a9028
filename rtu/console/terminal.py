"""One console on a stream. It never waits for input or for a slow reader."""

from rtu.hal import READ, Stream
from rtu.runtime.journal import DEPTH
from rtu.runtime.loop import Task
from rtu.runtime.ticks import COUNTER_MASK, since
from rtu.station import Station

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from rtu.console.dialogue import Dialogue

_LINES_PER_TURN = 4
_TURN_US = 5000  # after a longer turn comes a pause,
_PAUSE_MS = 5  # in which a request that has waited gets its reply
_RETRY_MS = 20
_REST_SECONDS = 5  # without input, after which the commands' code is unloaded
_NO_ROOM = b"\r\nerror: there is not enough memory for the console\r\n"


class Terminal(Task):
    key = "console"  # of the machine's own
    is_remote = False  # whoever types may be anywhere, and may not do everything

    def __init__(self, station: Station, open_stream: "Callable[[], Stream]") -> None:
        super().__init__(station.loop)
        self.station = station
        self.history: list[bytes] = []
        self.is_reading = True
        self.is_raw = False
        self._open_stream = open_stream
        self._stream: Stream | None = None
        self._dialogue: Dialogue | None = None
        self._loading: Iterator[None] | None = None
        self._mark: object = None
        self._used_at = 0
        self._events = 0
        self._byte = bytearray(1)
        self._held = -1
        self._output = bytearray()
        self._sent = 0
        self.noted = self.loop.journal.written
        self._on_note = self.wake

    def start(self) -> None:
        self._stream = self._open_stream()
        self.is_raw = self._stream.is_raw
        self.loop.journal.readers.append(self._on_note)
        self.wake()

    def stop(self) -> None:
        if self._stream is not None:
            self._rest()
            self.loop.journal.readers.remove(self._on_note)
            self.loop.close(self._stream)
            self._stream = None
            self.sleep()

    def leave(self) -> bool:
        """End the session once its output has gone, if this console has sessions."""
        return False

    def run(self) -> None:
        if self._stream is None:
            return
        if self.loop.driving and self.loop.port.drives_lines:
            # Formatting is slow and makes garbage; releasing the line comes first.
            self._await(0, 2)
            return
        for _ in range(_LINES_PER_TURN):
            if not self._flush():
                self._await(0, _RETRY_MS)  # output may be another file than is polled
                return
            try:
                has_more = self._advance()
            except MemoryError:
                self.give_up()
                return
            if not has_more:
                dialogue = self._dialogue
                listens = self.is_reading and not (dialogue and dialogue.reply)
                self._await(READ if listens else 0, 1000 if dialogue else 60_000)
                return
            if self._is_turn_long():
                break
        self.go_on()

    def _is_turn_long(self) -> bool:
        return since(self.loop.us, self.loop.port.ticks_us()) > _TURN_US

    def go_on(self) -> None:
        if self._is_turn_long():
            self.loop.tick()
            self.wake_ms(_PAUSE_MS)
        else:
            self.wake()

    def give_up(self) -> None:
        """There is no memory even for a refusal in the usual way."""
        self._rest()
        self._held = -1
        self._output, self._sent = bytearray(_NO_ROOM), 0
        self.wake()

    def _await(self, events: int, delay_ms: int) -> None:
        if self._stream is not None:
            if events != self._events:
                self._events = events
                self.loop.watch(self._stream, self, events)
            self.wake_ms(delay_ms)

    def _advance(self) -> bool:
        dialogue = self._dialogue
        if dialogue is None:
            return self._await_person()
        if dialogue.advance():
            return True
        if dialogue.is_idle() and self.loop.seconds - self._used_at > _REST_SECONDS:
            self._rest()
        return False

    def _await_person(self) -> bool:
        loader = self.loop.port.loader
        if self._loading is None:
            self._held = self.next_byte()
            if self._held < 0:
                text = self.next_note()
                if text is not None:
                    self.print(text)
                return text is not None
            self._mark = loader.mark()
            self._loading = iter(loader.preload("rtu.console.dialogue"))
        for _ in self._loading:
            return True
        from rtu.console.dialogue import Dialogue

        self._dialogue = Dialogue(self)
        return True

    def _rest(self) -> None:
        """Give a board back the heap of the dialogue."""
        if self._dialogue is not None:
            self._dialogue.end_feed()
            self._dialogue.retire()
        if self._loading is not None:
            self.loop.port.loader.unload(self._mark)
        self._dialogue = self._loading = None
        self.loop.needs_collection = True

    def next_byte(self) -> int:
        """-1 for none. Enter is LF, whether the terminal sends CR, LF or both."""
        byte, self._held = self._held, -1
        while byte < 0 and self.is_reading and self._stream is not None:
            after_return = self._byte[0] == 13
            count = self._read(self._stream)
            self.is_reading = count >= 0
            if count <= 0:
                break
            self._used_at = self.loop.seconds
            self.loop.needs_collection = True
            if self._byte[0] != 10 or not after_return:
                byte = 10 if self._byte[0] == 13 else self._byte[0]
        return byte

    def _read(self, stream: Stream) -> int:
        return stream.read(self._byte, 0, 1)

    def _write(self, stream: Stream, count: int) -> int:
        return stream.write(self._output, self._sent, count)

    def next_note(self) -> "str | None":
        journal = self.loop.journal
        behind = (journal.written - self.noted) & COUNTER_MASK
        if not behind:
            return None
        step = max(behind - DEPTH, 1)
        text = (
            f"({step} messages dropped)"
            if behind > DEPTH
            else journal.entry(self.noted)
        )
        self.noted = (self.noted + step) & COUNTER_MASK
        return text

    def has_output(self) -> bool:
        return len(self._output) > 0

    def print(self, text: str) -> None:
        text += "\n"
        self._output.extend(
            (text.replace("\n", "\r\n") if self.is_raw else text).encode()
        )
        self.loop.needs_collection = True

    def echo(self, data: bytes) -> None:
        if self.is_raw:
            self._output.extend(data)

    def _flush(self) -> bool:
        while self._output and self._stream is not None:
            left = len(self._output) - self._sent
            count = self._write(self._stream, left)
            if not count:
                return False
            self._sent += count
            if count < 0 or count == left:
                self._output = bytearray()
                self._sent = 0
        return True
