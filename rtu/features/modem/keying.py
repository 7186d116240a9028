"""A master's serial channel that keys a transmitter and heeds CTS and the carrier."""

from rtu.features.modem.signals import CTS, DCD, RTS, Signals
from rtu.hal import SerialSettings, Stream
from rtu.runtime.ticks import COUNTER_MASK, since, until
from rtu.transport.connector import Connector
from rtu.transport.serial import SerialChannel

_CTS_PATIENCE_US = 500_000
_CTS_LOOK_US = 2000

_UNKEYED = 0
_LEADING = 1
_SENDING = 2
_HOLDING = 3


class KeyedChannel(SerialChannel):
    def __init__(self, plain: SerialChannel, signals: Signals) -> None:
        """Takes the place of `plain`, which has not been opened."""
        super().__init__(
            plain.loop,
            plain.framer,
            plain.character_us,
            plain._rest_us,
            plain.silence_us - plain.gap_us,
            plain.echoes,
        )
        plain.retire()
        self.owner = plain.owner
        self.signals = signals
        self.cts_failures = 0
        self.blocked_bytes = 0
        self.phase = _UNKEYED
        self._phase_us = 0  # when the lead or the hold began
        self._lacks_cts = False
        self._is_deaf = False
        self._carrier_us = -1  # when bytes last came with the carrier on

    def status_lines(self) -> "list[str]":
        return [
            f"{self.owner}: cts-failures={self.cts_failures}"
            f" blocked-bytes={self.blocked_bytes}"
        ]

    def close(self) -> None:
        self._release()
        self._unkey()
        self._close_port()
        super().close()

    def _close_port(self) -> None:
        self.signals.close()

    def cancel(self) -> None:
        if self.phase == _LEADING:
            if not self.signals.is_on(CTS):
                self._note_missing_cts()
            self._unkey()
        super().cancel()

    def run(self) -> None:
        super().run()
        if self.phase == _HOLDING:
            left = self.signals.hold_us - since(self._phase_us, self.loop.us)
            if left <= 0:
                self._unkey()
                if self.unsent:
                    self.wake()
            elif self.slot < 0 or until(self.due, self.loop.us) > left:
                self.wake_us(left)

    def _start(self) -> None:
        signals = self.signals
        loop = self.loop
        if self.phase == _HOLDING:
            return
        if self.phase == _UNKEYED:
            self.phase = _LEADING
            loop.driving += 1
            signals.drive(RTS, True)
            loop.tick()
            self._phase_us = loop.us
        left = signals.lead_us - since(self._phase_us, loop.us)
        if left > 0:
            self.wake_us(left)
        elif signals.is_on(CTS):
            if self._lacks_cts:
                self._lacks_cts = False
                loop.journal.note(self.owner, "CTS is back")
            self.phase = _SENDING
            self._is_deaf = signals.deaf_us >= 0
            self._carrier_us = -1
            super()._start()
        elif -left < _CTS_PATIENCE_US:
            self.wake_us(_CTS_LOOK_US)
        else:
            # The link's own timeout ends the job, as one that was not sent.
            self._note_missing_cts()
            self._unkey()
            super().cancel()

    def _note_missing_cts(self) -> None:
        self.cts_failures = (self.cts_failures + 1) & COUNTER_MASK
        if not self._lacks_cts:
            self._lacks_cts = True
            self.loop.journal.note(self.owner, "no CTS; check the modem and its cable")

    def _release(self) -> None:
        super()._release()
        if self.phase == _SENDING:
            self.phase = _HOLDING
            self._phase_us = self.loop.us

    def _unkey(self) -> None:
        if self.phase != _UNKEYED:
            self.phase = _UNKEYED
            self.loop.driving -= 1
            self.signals.drive(RTS, False)

    def _read(self, stream: Stream) -> int:
        count = super()._read(stream)
        if count > 0:
            self._inspect(count)
            if not self._is_listening():
                self.blocked_bytes = (self.blocked_bytes + count) & COUNTER_MASK
                return 0
        return count

    def _inspect(self, count: int) -> None:
        """Sees what was just read to the inbox, even if it is then thrown away."""

    def _is_listening(self) -> bool:
        now = self.loop.us
        if self.phase == _LEADING:
            return False  # noise must not keep the transmitter on
        if self._is_deaf:
            if self._driving or since(self._phase_us, now) < self.signals.deaf_us:
                return False
            self._is_deaf = False
        if self._echo_left:
            return True  # our own bytes bring no carrier
        if self.signals.is_on(DCD):
            self._carrier_us = now
            return True
        # An adapter may hand over the end of a frame after the carrier has gone.
        return self._carrier_us >= 0 and since(self._carrier_us, now) < self.silence_us


class SignalConnector(Connector):
    """Opens the control lines together with the port."""

    endpoint: SerialSettings

    def __init__(self, plain: Connector, channel: KeyedChannel) -> None:
        super().__init__(
            channel, plain.endpoint, longest_pause_ms=plain._longest_pause_ms
        )
        plain.retire()
        self.signals = channel.signals

    def start(self) -> None:
        self._succeed(self._open())

    def _open(self) -> Stream:
        return self.signals.open_port(self.loop.port, self.endpoint)
