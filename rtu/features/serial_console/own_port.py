"""The console on a serial port of its own."""

from rtu.console.session import Session
from rtu.hal import SerialSettings, Stream
from rtu.runtime.loop import Task
from rtu.runtime.ticks import after, since, until
from rtu.station import Station

_REOPEN_MS = 1000
_TYPE_AHEAD = 256
_AHEAD_US = 50_000  # output that may wait in the port
_ECHO_US = 100_000  # after which the rest of an echo is given up


class SerialConsole(Task):
    """Keeps a console on its port, which may vanish and come back."""

    idle_ms = 0
    is_remote = False
    echoes = False

    def __init__(self, station: Station, settings: SerialSettings) -> None:
        super().__init__(station.loop)
        self.station = station
        self.settings = settings
        self._session: Session | None = None

    def __str__(self) -> str:
        return "console " + self.settings.device

    def start(self) -> None:
        self._open()

    def stop(self) -> None:
        self.sleep()
        if self._session is not None:
            self._session.stop()
            self._session = None

    def run(self) -> None:
        self.loop.needs_collection = True
        try:
            self._open()
            self.loop.journal.note(self, "up")
        except OSError:
            self.wake_ms(_REOPEN_MS)

    def ended(self, session: Session) -> None:
        self._session = None
        self.loop.journal.note(self, "down")
        self.wake_ms(_REOPEN_MS)

    def _open(self) -> None:
        self._session = SerialSession(self, self.loop.port.open_serial(self.settings))
        self._session.start()


class SerialSession(Session):
    """Fit for two wires: it waits for quiet, lets go after, and drops its own echo."""

    def __init__(self, console: SerialConsole, stream: Stream) -> None:
        super().__init__(console.station, stream, console.idle_ms, console.ended)
        self.is_remote = console.is_remote
        self._console = console
        self._is_driving = False
        self._done_us = 0  # when the last byte will have left
        self._echo_left = 0
        self._inbox = bytearray(_TYPE_AHEAD)
        self._typed = b""
        self._heard_us = self.loop.us
        self._is_gone = False

    def stop(self) -> None:
        self._release()
        super().stop()

    def leave(self) -> bool:
        return (self.is_remote or not self.is_reading) and super().leave()

    def has_output(self) -> bool:
        return super().has_output() or (self._is_leaving and self._is_driving)

    def run(self) -> None:
        loop = self.loop
        if self._is_driving and until(self._done_us, loop.us) <= 0:
            self._release()
        super().run()
        if self._is_driving and (self.slot < 0 or until(self.due, self._done_us) > 0):
            self.wake_us(until(self._done_us, loop.us))

    def _release(self) -> None:
        if self._is_driving and self._stream is not None:
            self._stream.release()
            self._is_driving = False
            self.loop.driving -= self.loop.port.drives_lines

    def _write(self, stream: Stream, count: int) -> int:
        loop = self.loop
        loop.tick()
        ahead = max(0, until(self._done_us, loop.us)) if self._is_driving else 0
        character_us = self._console.settings.character_us
        self._listen(stream)
        if ahead > _AHEAD_US or since(self._heard_us, loop.us) < 4 * character_us:
            return 0
        count = super()._write(stream, min(count, 1 + _AHEAD_US // character_us))
        if not self._is_driving:
            self._is_driving = True
            self._done_us = loop.us  # an old time could pass for one far ahead
            loop.driving += loop.port.drives_lines
        if count > 0:
            self._done_us = after(loop.us, ahead + count * character_us)
            self._echo_left += count if self._console.echoes else 0
        return count

    def _read(self, stream: Stream) -> int:
        if not self._typed:
            self._listen(stream)
        if not self._typed:
            return self._lose() if self._is_gone else 0
        self._byte[0] = self._typed[0]
        self._typed = self._typed[1:]
        return 1

    def _listen(self, stream: Stream) -> None:
        loop = self.loop
        room = len(self._inbox) - len(self._typed)
        count = stream.read(self._inbox, 0, room) if room else 0
        echoed = max(0, min(count, self._echo_left))
        self._echo_left -= echoed
        if count > echoed:
            self._typed += bytes(self._inbox[echoed:count])
            self._heard_us = loop.us
            self._limit_from_ms = loop.ms
        elif count < 0:
            self._is_gone = True
        elif not self._is_driving and since(self._done_us, loop.us) > _ECHO_US:
            self._echo_left = 0
