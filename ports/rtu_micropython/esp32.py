"""Waiting and console output on the ESP32, whose system sleeps in ticks of 10 ms."""

import sys
import time

from rtu.runtime.ticks import MASK, since
from rtu_micropython.files import Console

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from rtu_micropython.board import BoardPort

_TICK_US = 10_000
_GLANCE_US = 200
_ALERT_US = 2_000_000
_BYTES_PER_TICK = 100  # the console sends 115 in a tick, from a FIFO of 128


class Waiter:
    """Input does not end a sleep, so it stays awake near deadlines and serial traffic."""

    def __init__(self, port: "BoardPort") -> None:
        self._port = port
        self._traffic_us = -1

    def wait(self, timeout_us: int) -> "Iterable[tuple[object, int]]":
        port = self._port
        now = port.ticks_us()
        for uart in port.uarts:
            if uart.was_used:
                uart.was_used = False
                self._traffic_us = now
        if self._traffic_us >= 0 and since(self._traffic_us, now) > _ALERT_US:
            self._traffic_us = -1
        if self._traffic_us < 0 and timeout_us >= 2 * _TICK_US:
            return port.poller.ipoll((timeout_us - _TICK_US) // 1000)
        time.sleep_us(min(timeout_us, _GLANCE_US))
        return port.poller.ipoll(0)


class PacedConsole(Console):
    """The console always polls as writable, and blocks once its FIFO is full."""

    def __init__(self) -> None:
        super().__init__(sys.stdin.buffer, sys.stdout.buffer, _BYTES_PER_TICK)
        self._room = _BYTES_PER_TICK
        self._written_us = 0

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        now: int = time.ticks_us() & MASK  # type: ignore[operator]
        if since(self._written_us, now) >= _TICK_US:
            self._room = _BYTES_PER_TICK
        if not self._room:
            return 0
        count = super().write(buffer, start, min(count, self._room))
        self._room -= max(count, 0)
        self._written_us = now
        return count
