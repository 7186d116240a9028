"""Resets the chip when the loop stops turning."""

import sys

import machine

from rtu.runtime.loop import Loop, Task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.hal import Pin
    from rtu_micropython.board import BoardPort

_DAY_MS = 86_400_000


class Watchdog(Task):
    """A timeout of 0 means off. While `pin` is held low, it does not bite."""

    def __init__(
        self,
        loop: Loop,
        port: "BoardPort",
        timeout_ms: int = 8000,
        delay_ms: int = 5000,
        pin: str = "",
    ) -> None:
        super().__init__(loop)
        self._port = port
        self._timeout_ms = timeout_ms
        self._delay_ms = delay_ms
        self._pin_name = pin
        self._pin: Pin | None = None
        self._timer: machine.WDT | None = None

    def start(self) -> None:
        self._port.watchdog = self
        if self._pin_name:
            self._pin = self.loop.port.open_pin("input", self._pin_name, "up")
        if self._timeout_ms:
            self.wake_ms(self._delay_ms)

    def run(self) -> None:
        if self._pin is not None and not self._pin.read():
            self._disarm()
        elif self._timer is None:
            self._timer = machine.WDT(timeout=self._timeout_ms)
        if self._timer is not None:
            self._timer.feed()
        self.wake_ms(self._timeout_ms // 8)

    def stop(self) -> None:
        self._port.watchdog = None
        self.sleep()
        self._disarm()
        if self._pin is not None:
            self._pin.close()
            self._pin = None

    def _disarm(self) -> None:
        """WDT has no stop, and a timer that fed it would not outlast a soft reset."""
        if self._timer is None:
            return
        if sys.platform == "rp2":
            is_rp2040 = "RP2040" in sys.implementation._machine
            # The alias that clears bits of WATCHDOG_CTRL; bit 30 is ENABLE.
            machine.mem32[0x4005B000 if is_rp2040 else 0x400DB000] = 1 << 30
        else:
            machine.WDT(timeout=_DAY_MS).feed()
        self._timer = None
