"""Puts TCP segments back in order, and cuts the streams into Modbus messages."""

import heapq
import re
from collections.abc import Container, Iterator

from rtu.features.tracing.meaning import describe_pdu
from rtu.modbus.pdu import FUNCTION, UNIT, word
from rtu_tools.sniffing.events import Event, Gap, Message, Noise, Route
from rtu_tools.sniffing.segments import ACK, SYN, Segment

_HEADER = re.compile(rb"..\0\0\0[\x02-\xfe].[^\0]", re.DOTALL)
_MOST_HELD = 64  # segments behind a hole, before it counts as lost


class _Stream:
    """One direction of one connection."""

    def __init__(self, route: Route, is_request: bool, first: int, in_step: bool):
        self.first = first
        self._route = route
        self._is_request = is_request
        self._in_step = in_step
        self._next = first  # it does not wrap
        self._held: list[tuple[int, float, bytes]] = []
        self._data = b""
        self._time = 0.0

    def _unwrapped(self, sequence: int) -> int:
        return self._next + (sequence - self._next + (1 << 31)) % (1 << 32) - (1 << 31)

    def add(self, time: float, sequence: int, data: bytes) -> Iterator[Event]:
        heapq.heappush(self._held, (self._unwrapped(sequence), time, data))
        is_lost = len(self._held) > _MOST_HELD
        return self._release(self._held[0][0] if is_lost else self._next)

    def acknowledge(self, sequence: int) -> Iterator[Event]:
        """What the other end has received will not be sent again."""
        return self._release(self._unwrapped(sequence))

    def finish(self) -> Iterator[Event]:
        if self._held:
            yield from self._release(max(self._held)[0])
        yield from self._discard(len(self._data))

    def _release(self, limit: int) -> Iterator[Event]:
        while self._held and self._held[0][0] <= max(limit, self._next):
            start, time, data = heapq.heappop(self._held)
            if start > self._next:
                yield from self._discard(len(self._data))
                yield Gap(time, self._route, start - self._next)
                self._next, self._in_step = start, False
            if fresh := data[self._next - start :]:
                self._next += len(fresh)
                self._data += fresh
                self._time = max(time, self._time)
                yield from self._cut()

    def _cut(self) -> Iterator[Event]:
        at = 0
        while header := _HEADER.search(self._data, at):
            at = header.start()
            end = at + UNIT + word(self._data, at + 4)
            if end > len(self._data):
                return
            frame = self._data[at:end]
            pdu = frame[FUNCTION:]
            if (at or not self._in_step) and not self._is_plausible(pdu):
                at += 1  # register values can look like a header
                continue
            yield from self._discard(at)
            self._data, self._in_step, at = self._data[len(frame) :], True, 0
            time, number = self._time, word(frame, 0)
            yield Message(
                time, time, self._route, number, self._is_request, frame[UNIT], pdu
            )
        if len(self._data) > 1024:
            self._in_step = False
            yield from self._discard(len(self._data) - FUNCTION)

    def _is_plausible(self, pdu: bytes) -> bool:
        meaning = describe_pdu(pdu, self._is_request)
        return not meaning.startswith("function") and not meaning.endswith("malformed")

    def _discard(self, size: int) -> Iterator[Event]:
        if size:
            yield Noise(self._time, self._route, self._data[:size])
            self._data = self._data[size:]


class Connections:
    def __init__(self, ports: Container[int]) -> None:
        self._ports = ports
        self._streams: dict[tuple[Route, bool], _Stream] = {}

    def add(self, time: float, segment: Segment) -> Iterator[Event]:
        route = Route(segment.source, segment.target)
        back = Route(segment.target, segment.source)
        # Both ends may have a Modbus port; the first to send is then the client.
        is_request = (
            segment.target.port in self._ports and (back, True) not in self._streams
        )
        if not is_request:
            if segment.source.port not in self._ports:
                return
            route = back
        other = self._streams.get((route, not is_request))
        if other and segment.flags & ACK:
            yield from other.acknowledge(segment.acknowledged)
        is_opening = bool(segment.flags & SYN)
        sequence = segment.sequence + is_opening
        stream = self._streams.get((route, is_request))
        if stream is None or (is_opening and stream.first != sequence):
            if stream:
                yield from stream.finish()
            elif not is_opening and len(segment.data) < 2:
                return  # a keep-alive is numbered one short
            stream = _Stream(route, is_request, sequence, is_opening)
            self._streams[route, is_request] = stream
        if segment.data:
            yield from stream.add(time, sequence, segment.data)

    def finish(self) -> Iterator[Event]:
        for stream in self._streams.values():
            yield from stream.finish()
