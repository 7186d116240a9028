"""The demo's plant: a pump that fills a tank, and its power meter, as a Modbus device."""

import math

from rtu import Rtu

SITE = """
server plant   tcp 127.0.0.1:0
point level    u16 scale=0.1 at=ir:0
point inflow   u16 scale=0.1 at=ir:1
point volts    f32 at=ir:10
point power    f32 at=ir:12
point energy   u32 at=ir:14
point running  bool at=di:0
point speed    u16 value=80 at=hr:0
"""
_START_LEVEL, _STOP_LEVEL = 35, 85


class Plant:
    def __init__(self, device: Rtu) -> None:
        self._device = device
        self._seconds = 0.0
        self._level = 50.0
        self._watt_hours = 0.0
        self._running = True
        self.advance(0)

    def advance(self, seconds: float) -> None:
        self._seconds += seconds
        if not _START_LEVEL < self._level < _STOP_LEVEL:
            self._running = self._level <= _START_LEVEL
        speed = float(self._device.get("speed") or 0) / 100 if self._running else 0
        inflow = 50 * speed * (1 + 0.03 * math.sin(2.1 * self._seconds))
        outflow = 18 + 5 * math.sin(0.4 * self._seconds)
        self._level = min(100, max(0, self._level + (inflow - outflow) * seconds / 10))
        kilowatts = 0.45 * inflow * speed**2
        self._watt_hours += kilowatts * seconds / 3.6
        for name, value in (
            ("level", round(self._level, 1)),
            ("inflow", round(inflow, 1)),
            ("volts", 401 - 0.3 * kilowatts + math.sin(1.3 * self._seconds)),
            ("power", kilowatts),
            ("energy", int(self._watt_hours)),
            ("running", self._running),
        ):
            self._device.set(name, value)
        self._device.step()
