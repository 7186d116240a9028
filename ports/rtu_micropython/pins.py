"""A board's digital and analog pins."""

import errno

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from rtu.hal import Pin


class Level:
    def __init__(self, read: "Callable[[], int]", pin: machine.Pin) -> None:
        self._read = read
        self._pin = pin

    def read(self) -> int:
        return self._read()

    def write(self, level: int) -> None:
        self._pin.value(level)

    def close(self) -> None:
        """An output keeps its last level, rather than float during a restart."""


def open_pin(kind: str, number: int, setting: str) -> "Pin":
    try:
        if kind == "output":
            # Level and direction in one call, so the other level never shows.
            pin = machine.Pin(number, machine.Pin.OUT, value=int(setting))
        elif kind == "analog":
            pin = machine.Pin(number)
            widest = getattr(machine.ADC, "ATTN_11DB", None)  # only on the ESP32
            adc = machine.ADC(pin) if widest is None else machine.ADC(pin, atten=widest)
            return Level(adc.read_u16, pin)
        else:
            pulls = {"up": machine.Pin.PULL_UP, "down": machine.Pin.PULL_DOWN}
            pull: Any = pulls.get(setting)  # the stubs do not know that None is valid
            pin = machine.Pin(number, machine.Pin.IN, pull)
        if kind == "counter":
            from rtu_micropython.counters import open_counter

            return open_counter(pin)
    except ValueError as error:
        raise OSError(errno.EINVAL, str(error))
    return Level(pin.value, pin)
