"""A board's calendar clock, which outlasts a restart but not a loss of power."""

import time

import machine

_EPOCH_S = 0 if time.gmtime(0)[0] == 1970 else 946_684_800  # 2000 on the ESP32
# Clocks that nobody set start in 2000 or 2021.
_FIRST_MS = 1_735_689_600_000  # 2025
_LAST_MS = 4_102_444_800_000  # 2100
_lag_ms = 0  # the RP2040 drops the fraction of a second that it is set to


def _chip_ms() -> int:
    return time.time_ns() // 1_000_000 + _EPOCH_S * 1000


def read_ms() -> "int | None":
    ms = _chip_ms() + _lag_ms
    return ms if ms >= _FIRST_MS else None


def set_ms(ms: int) -> bool:
    global _lag_ms
    if not _FIRST_MS <= ms < _LAST_MS:
        return False
    t = time.gmtime(ms // 1000 - _EPOCH_S)
    machine.RTC().datetime((t[0], t[1], t[2], t[6], t[3], t[4], t[5], ms % 1000 * 1000))
    _lag_ms = ms - _chip_ms()
    return True
