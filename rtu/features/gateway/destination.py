"""What the gateway knows of a device's health.

A client may ask for something that a sound device ignores, so its silence never fails
a point. Where there are polls, they decide; elsewhere only clients are turned away.
"""

from rtu.master.device import OFFLINE, Device
from rtu.runtime.ticks import COUNTER_MASK, since, until

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.master.block import Block

_FIRST_BACKOFF_MS = 2000
_LONGEST_BACKOFF_MS = 10_000


class Destination:
    def __init__(self, device: Device) -> None:
        self.device = device
        self._loop = device.link.loop
        self._misses = 0  # in a row
        self._backoff_ms = 0
        # The time and the device's counters at the last miss.
        self._missed_ms = 0
        self._replies = 0
        self._timeouts = 0

    def _poll(self) -> "Block | None":
        """A block that comes round by itself."""
        if self.device.reading:
            for block in self.device.blocks:
                if block.interval_ms >= 0:
                    return block
        return None

    def _replies_since(self) -> int:
        return (self.device.replies - self._replies) & COUNTER_MASK

    def missed(self) -> None:
        device = self.device
        if self._replies_since():
            self._misses = self._backoff_ms = 0
        self._misses = min(self._misses, device.retries) + 1
        self._missed_ms = self._loop.ms
        self._replies = device.replies
        self._timeouts = device.timeouts
        device.stand_off()
        poll = self._poll()
        if poll is not None:
            poll.hasten(0)
        elif self._misses > device.retries:
            longest = device.backoff_ms or _LONGEST_BACKOFF_MS
            self._backoff_ms = min(2 * self._backoff_ms or _FIRST_BACKOFF_MS, longest)

    def is_dead(self) -> bool:
        """Without polls this lapses, and the next request looks for the device."""
        device = self.device
        if device.link.is_down():
            return True
        if device.state == OFFLINE and (device.held_ms() or self._poll()):
            return True
        if not self._backoff_ms or self._replies_since():
            return False
        return since(self._missed_ms, self._loop.ms) < self._backoff_ms

    def is_ready(self) -> bool:
        device = self.device
        if device.probe_first or device.held_ms():
            return False
        if not self._misses:
            return True
        if self._replies_since() > len(device.blocks):
            self._misses = self._backoff_ms = 0
            return True
        if device.timeouts == self._timeouts:
            device.write_off(since(self._missed_ms, self._loop.ms))
        # The polls that a miss has held up go first, or the next miss would starve them.
        for block in device.blocks:
            if block.slot >= 0 and until(block.due, self._loop.ms) <= 0:
                return False
        return True
