"""The channel of a dial-up link, which borrows the modem's port for each call."""

from rtu.features.modem.keying import KeyedChannel
from rtu.features.modem.signals import DCD
from rtu.runtime.ticks import since

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.features.modem.dialup import Modem

_FAREWELL = b"\r\nNO CARRIER\r\n"


class CallChannel(KeyedChannel):
    modem: "Modem"  # sets itself
    transfer_ms = 0  # when a byte last went either way
    _matched = 0  # how much of the farewell the input ends with

    def begin(self) -> None:
        self._matched = 0
        self.transfer_ms = self.loop.ms

    def has_lost_carrier(self) -> bool:
        """Registers may spell the farewell too, but then a checksum follows at once."""
        return not self.signals.is_on(DCD) or (
            self._matched == len(_FAREWELL)
            and since(self.transfer_ms, self.loop.ms) > self.silence_us // 1000
        )

    def _inspect(self, count: int) -> None:
        framer = self.framer
        matched = self._matched
        for at in range(framer.fill, framer.fill + count):
            byte = framer.inbox[at]
            if matched < len(_FAREWELL) and byte == _FAREWELL[matched]:
                matched += 1
            else:
                matched = int(byte == _FAREWELL[0])
        self._matched = matched
        self.transfer_ms = self.loop.ms

    def _start(self) -> None:
        if self._matched == len(_FAREWELL) or not self.signals.is_on(DCD):
            self.wake_ms(10)  # the modem may be taking commands again
        else:
            self.transfer_ms = self.loop.ms
            super()._start()

    def run(self) -> None:
        super().run()
        self.modem.end_if_due()

    def cancel(self) -> None:
        super().cancel()
        self.modem.end_if_due()

    def _close_port(self) -> None:
        """The port stays open, for the modem."""
        if self.stream is not None and self.loop.tracer:
            self.loop.tracer.closing(self)
        self.stream = None
        self.unsent = 0
        self._blocked = False
        self.sleep()
