"""A serial link's control lines: the port's own, or pins that the site names."""

from rtu.hal import Port, SerialSettings, Stream

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from rtu.hal import Pin

    class HasSignals(Protocol):
        """A serial stream with control lines of its own."""

        def open_signal(self, name: str) -> Pin:
            """One of SIGNAL_NAMES, as a pin on which 1 is on; or raise OSError."""


SIGNAL_NAMES = ("rts", "dtr", "cts", "dcd")
RTS = 0
DTR = 1
CTS = 2  # inputs from here on
DCD = 3


class Signals:
    lead_us = 0
    hold_us = 0
    deaf_us = -1  # after sending; -1 if the receiver is always on
    pins_invert = True  # as RS-232 drivers and modem modules do

    def __init__(self) -> None:
        self.used = [False] * len(SIGNAL_NAMES)
        self.pin_names: dict[int, str] = {}
        self._pins: list[Pin | None] = [None] * len(SIGNAL_NAMES)

    def open_port(self, port: Port, settings: SerialSettings) -> Stream:
        """The serial port and every line that is used, or nothing."""
        stream = port.open_serial(settings)
        try:
            for signal, is_used in enumerate(self.used):
                if is_used:
                    self._pins[signal] = self._open(port, stream, signal)
        except OSError:
            self.close()
            stream.close()
            raise
        self.drive(RTS, False)
        self.drive(DTR, True)
        return stream

    def _open(self, port: Port, stream: Stream, signal: int) -> "Pin":
        pin = self.pin_names.get(signal)
        if pin is None:
            return own_signal(stream, signal)
        if signal < CTS:
            return port.open_pin("output", pin, "1" if self.pins_invert else "0")
        # A loose wire reads as off.
        return port.open_pin("input", pin, "up" if self.pins_invert else "down")

    def close(self) -> None:
        for signal, pin in enumerate(self._pins):
            if pin is not None:
                if signal < CTS:
                    self.drive(signal, False)
                self._pins[signal] = None
                pin.close()

    def _inverts(self, signal: int) -> bool:
        return self.pins_invert and signal in self.pin_names

    def drive(self, signal: int, is_on: bool) -> None:
        pin = self._pins[signal]
        if pin is not None:
            pin.write(int(is_on != self._inverts(signal)))

    def is_on(self, signal: int) -> bool:
        """A line that is not used counts as on."""
        pin = self._pins[signal]
        return pin is None or pin.read() != self._inverts(signal)


def own_signal(stream: Stream, signal: int) -> "Pin":
    name = SIGNAL_NAMES[signal]
    if not hasattr(stream, "open_signal"):
        raise OSError(
            f"this machine cannot reach the port's {name.upper()} line;"
            f" on a board name a pin with {name}-pin=, on a computer use CPython"
        )
    port: HasSignals = stream
    return port.open_signal(name)
