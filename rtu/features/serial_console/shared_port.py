"""A slave's serial port, which Enter three times turns into a console for a while."""

from rtu.console.session import Session
from rtu.features.serial_console.own_port import SerialConsole
from rtu.hal import SerialSettings
from rtu.runtime.ticks import since
from rtu.station import Station

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.transport.connector import Connector
    from rtu.transport.serial import SerialChannel

_ENTERS = 3
_MOST_ENTERS = 5  # no run of so few has a valid CRC
_BETWEEN_KEYS_MS = 3000
_MARGIN_MS = 200
_TRAFFIC = -1


class SharedPort(SerialConsole):
    """Enters count only with nothing else beside them, and quiet before and after."""

    idle_ms = 120_000
    is_remote = True  # there is no password, and a bus may reach far

    def __init__(
        self,
        station: Station,
        settings: SerialSettings,
        channel: "SerialChannel",
        connector: "Connector",
    ) -> None:
        super().__init__(station, settings)
        self.echoes = channel.echoes
        self._framer = channel.framer
        self._connector = connector
        self._quiet_ms = channel.silence_us // 1000 + _MARGIN_MS
        self._enters = 0
        self._last_byte = 0
        self._heard_ms = self.loop.ms
        channel.overhear = self._overhear

    def start(self) -> None:
        """The server opens the port."""

    def _overhear(self, count: int) -> None:
        rest = since(self._heard_ms, self.loop.ms)
        self._heard_ms = self.loop.ms
        if rest >= (self._quiet_ms if self._enters == _TRAFFIC else _BETWEEN_KEYS_MS):
            self._enters = self._last_byte = 0
        at = self._framer.fill
        while count and self._enters != _TRAFFIC:
            byte = self._framer.inbox[at]
            if byte == 13 or (byte == 10 and self._last_byte != 13):
                self._enters += 1
            if (byte != 13 and byte != 10) or self._enters > _MOST_ENTERS:
                self._enters = _TRAFFIC
            self._last_byte = byte
            at += 1
            count -= 1
        if self._enters >= _ENTERS:
            self.wake_ms(self._quiet_ms)

    def run(self) -> None:
        if self._enters < _ENTERS:
            return
        self._enters = 0
        self._connector.stop()
        self._connector.trouble = "in use as a console"
        self.loop.journal.note(self, "open; Modbus is paused")
        try:
            self._open()
        except OSError:
            self._resume()

    def ended(self, session: Session) -> None:
        self._session = None
        self._resume()

    def _resume(self) -> None:
        self.loop.journal.note(self, "closed; back to Modbus")
        self._connector.retry_now()
