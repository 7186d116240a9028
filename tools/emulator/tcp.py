"""The LAN's end of a TCP connection.

It keeps to the chip's window and segment size, and sends again what is not acknowledged.
It takes segments only in order, acknowledges at once, and has no congestion control.
"""

from collections.abc import Callable

from emulator.packets import ACK, FIN, PSH, RST, SYN, Segment
from emulator.pico import EmulatedPico, EmulatorError

_WRAP = 1 << 32
_FIRST_SEQUENCE = _WRAP - 16  # so that nearly every connection wraps
_WINDOW = 0xFFFF
_MSS, _DEFAULT_MSS = 1460, 536
_RETRY_S = 0.5
_PATIENCE_S = 10.0


def refusal(segment: Segment) -> Segment:
    """The answer to a segment that belongs to no connection."""
    ports = segment.target_port, segment.source_port
    if segment.flags & ACK:
        return Segment(*ports, segment.acknowledged, 0, RST)
    return Segment(*ports, 0, (segment.sequence + segment.length) % _WRAP, RST | ACK)


class Connection:
    def __init__(
        self,
        pico: EmulatedPico,
        ports: tuple[int, int],
        transmit: Callable[[Segment], None],
    ) -> None:
        """`ports` are ours and the chip's."""
        self.received = bytearray()
        self.on_data: Callable[[], object] = lambda: None
        self.is_established = False
        self.has_ended = False  # the chip will send no more
        self.was_reset = False
        self._pico = pico
        self._ports = ports
        self._transmit = transmit
        self._next = _FIRST_SEQUENCE
        self._expected: int | None = None
        self._unsent = bytearray()
        self._in_flight: list[Segment] = []
        self._window = 0
        self._mss = _DEFAULT_MSS
        self._is_closing = False
        self._has_sent_fin = False
        self._is_timing = False

    def open(self, syn: Segment | None = None) -> None:
        """Call the chip, or answer its `syn`."""
        if syn is not None:
            self._synchronise(syn)
        self._launch(SYN)

    def send(self, data: bytes) -> None:
        if self._is_closing or self.was_reset:
            raise EmulatorError("the connection is closed")
        self._unsent += data
        self._flush()

    def close(self) -> None:
        """End our half, after what is still to be sent."""
        self._is_closing = True
        self._flush()

    def abort(self) -> None:
        self._emit(Segment(*self._ports, self._next, 0, RST))
        self._drop()

    def read(self, count: int, seconds: float = _PATIENCE_S) -> bytes:
        """Run the chip until that many bytes have come. Fewer if it ends first."""
        self._pico.wait_until(
            lambda: len(self.received) >= count or self.has_ended,
            f"{count} bytes from port {self._ports[1]}",
            seconds,
        )
        data = bytes(self.received[:count])
        del self.received[:count]
        return data

    def read_until(self, mark: bytes, seconds: float = _PATIENCE_S) -> bytes:
        """Up to and with `mark`, or all that there is if the chip ends first."""
        try:
            self._pico.wait_until(
                lambda: mark in self.received or self.has_ended, repr(mark), seconds
            )
        except EmulatorError as error:
            error.add_note(f"the connection holds {bytes(self.received)!r}")
            raise
        before, found, _ = self.received.partition(mark)
        return self.read(len(before + found))

    def take(self, segment: Segment) -> None:
        """A segment from the chip."""
        if self._expected is None:
            self._take_answer(segment)
        elif segment.flags & RST:
            if (segment.sequence - self._expected) % _WRAP < _WINDOW:
                self._drop()
        else:
            if segment.flags & ACK:
                self._take_acknowledgement(segment)
            self._take_data(segment, self._expected)
        self._flush()

    def _take_answer(self, segment: Segment) -> None:
        if not segment.flags & ACK or segment.acknowledged != self._next:
            return
        if segment.flags & RST:
            self._drop()
        elif segment.flags & SYN:
            self._synchronise(segment)
            self._take_acknowledgement(segment)
            self._acknowledge()

    def _synchronise(self, syn: Segment) -> None:
        self._expected = (syn.sequence + 1) % _WRAP
        self._mss = min(_MSS, syn.mss or _DEFAULT_MSS)

    def _take_acknowledgement(self, segment: Segment) -> None:
        owed = (self._next - segment.acknowledged) % _WRAP
        if owed > self._flying():
            return  # out of date, or of something never sent
        while self._in_flight and self._flying() - self._in_flight[0].length >= owed:
            del self._in_flight[0]
            self.is_established = True
        self._window = segment.window

    def _take_data(self, segment: Segment, expected: int) -> None:
        known = (expected - segment.sequence) % _WRAP
        is_new = known < segment.length and not segment.flags & SYN
        if is_new:
            self._expected = (segment.sequence + segment.length) % _WRAP
            self.received += segment.data[known:]
            self.has_ended = bool(segment.flags & FIN)
        if segment.length or known:  # a keep-alive is empty, and one number behind
            self._acknowledge()
        if is_new:
            self.on_data()

    def _flying(self) -> int:
        return sum(segment.length for segment in self._in_flight)

    def _flush(self) -> None:
        if not self.is_established or self.was_reset:
            return
        # One byte goes into a shut window, and its repeats find out when that opens.
        while self._unsent and (room := max(self._window, 1) - self._flying()) > 0:
            data = bytes(self._unsent[: min(room, self._mss)])
            del self._unsent[: len(data)]
            self._launch(PSH, data)
        if self._is_closing and not self._unsent and not self._has_sent_fin:
            self._has_sent_fin = True
            self._launch(FIN)

    def _launch(self, flags: int, data: bytes = b"") -> None:
        mss = _MSS if flags & SYN else None
        segment = Segment(*self._ports, self._next, 0, flags, data=data, mss=mss)
        self._next = (self._next + segment.length) % _WRAP
        self._in_flight.append(segment)
        self._emit(segment)
        self._start_timer()

    def _start_timer(self) -> None:
        if self._in_flight and not self._is_timing:
            self._is_timing = True
            oldest = self._in_flight[0]
            self._pico.after(_RETRY_S, lambda: self._retry(oldest))

    def _retry(self, oldest: Segment) -> None:
        self._is_timing = False
        if oldest in self._in_flight:
            for segment in self._in_flight:
                self._emit(segment)
        self._start_timer()

    def _acknowledge(self) -> None:
        self._emit(Segment(*self._ports, self._next, 0, ACK))

    def _emit(self, segment: Segment) -> None:
        if self._expected is not None:
            flags = segment.flags | ACK
            segment = segment._replace(acknowledged=self._expected, flags=flags)
        self._transmit(segment._replace(window=_WINDOW))

    def _drop(self) -> None:
        self.was_reset = self.has_ended = True
        self._in_flight.clear()
