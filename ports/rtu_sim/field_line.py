"""A serial port or connection with stand-ins at its far end."""

from rtu.features.modem.keying import KeyedChannel
from rtu.features.modem.signals import CTS
from rtu.hal import Pollable, Stream
from rtu.master.job import Job
from rtu.master.link import Link
from rtu.modbus.framer import Framer
from rtu.modbus.pdu import FUNCTION, ILLEGAL_ADDRESS, UNIT
from rtu.runtime.loop import Loop, Task
from rtu.transport.channel import Channel
from rtu_sim.field import Field
from rtu_sim.pins import SimPin

_LATENCY_US = 5000
_BATCH_US = 4000  # of a serial reply, handed over at a time


def watcher(loop: Loop, source: Pollable) -> "Task | None":
    return loop._watchers.get(source.key)


def _acceptable(job: Job, request: bytearray, pdu: bytes) -> bytes:
    """A reply that a log's collector cannot read would take the device offline."""
    for reply in (pdu, bytes((pdu[0], 0))):
        if job.accepts(request, bytearray(FUNCTION) + reply + bytes(8), len(reply)):
            return reply
    return bytes((pdu[0] | 0x80, ILLEGAL_ADDRESS))


class Inert(Pollable):
    """The machine does not watch it. As a UDP socket, it hears and sends nothing."""

    def __init__(self) -> None:
        self.key = self

    def receive(self) -> None:
        return None

    def send(self, data: "bytes | bytearray", address: str, port: int) -> bool:
        return True

    def close(self) -> None:
        pass


class FieldLine(Inert, Stream):
    """Unless a link sends a request on it, it stays silent."""

    is_raw = False

    def __init__(self, loop: Loop, field: Field) -> None:
        super().__init__()
        self._loop = loop
        self._field = field
        self._courier = _Courier(loop, self)
        self._framer: Framer | None = None
        self._coming = b""
        self._arrived = b""

    def open_signal(self, name: str) -> SimPin:
        pin = SimPin()
        pin.open("output", "1")
        return pin

    def watched(self) -> None:
        """Turn on the control lines that are wired to pins."""
        channel = watcher(self._loop, self)
        if isinstance(channel, KeyedChannel):
            signals = channel.signals
            for signal, name in signals.pin_names.items():
                if signal >= CTS:
                    self._field.levels[name] = int(not signals.pins_invert)

    def read(self, buffer: bytearray, start: int, count: int) -> int:
        data, self._arrived = self._arrived[:count], self._arrived[count:]
        buffer[start : start + len(data)] = data
        return len(data)

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        channel = watcher(self._loop, self)
        if isinstance(channel, Channel) and isinstance(channel.owner, Link):
            if getattr(channel, "echoes", False):
                self._arrived = bytes(buffer[start : start + count])
            self._coming = self._reply(channel.owner, count)
            delay_us = _LATENCY_US + (count + 4) * channel.character_us
            if isinstance(channel, KeyedChannel):
                delay_us += channel.signals.hold_us + max(channel.signals.deaf_us, 0)
            self._courier.wake_us(delay_us)
            self._loop.needs_collection = True
        return count

    def _reply(self, link: Link, length: int) -> bytes:
        """The request is taken from the link's framer, before it was wrapped."""
        if link.job is None:
            return b""
        asking = link.channel.framer
        empty = asking.wire_size(0)
        size = (length - empty) // (asking.wire_size(1) - empty)
        unit = asking.out[UNIT]
        request = bytes(asking.out[FUNCTION : FUNCTION + size])
        pdu = self._field.answer(link, link.job, unit, request)
        if not pdu:
            return b""
        if not (link.job.is_echoed or link.job.is_routed or pdu[0] & 0x80):
            pdu = _acceptable(link.job, asking.out, pdu)
        framer = self._framer = self._framer or asking.framing.make()
        framer.is_master = False
        framer.inbox[:4] = asking.out[:4]
        framer.out[UNIT] = unit
        framer.out[FUNCTION : FUNCTION + len(pdu)] = pdu
        end = framer.seal(len(pdu))
        return bytes(framer.wire[framer.first : end])

    def deliver(self) -> None:
        channel = watcher(self._loop, self)
        if not isinstance(channel, Channel):
            return
        pace_us = channel.character_us
        count = max(1, _BATCH_US // pace_us) if pace_us else len(self._coming)
        self._arrived += self._coming[:count]
        self._coming = self._coming[count:]
        if self._coming:
            self._courier.wake_us(count * pace_us)
        channel.run()
        if self._arrived and channel.stream is self:
            channel.wake()

    def close(self) -> None:
        self._coming = self._arrived = b""
        self._courier.retire()


class _Courier(Task):
    def __init__(self, loop: Loop, line: FieldLine) -> None:
        super().__init__(loop)
        self._line = line

    def run(self) -> None:
        self._line.deliver()
