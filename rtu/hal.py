"""The port contract: everything that the core asks of a machine.

Nothing here may block, except `Port.wait`. Methods that open something raise OSError;
all others report trouble in their result, because raising allocates.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from rtu.loop import Loop

# The values of POLLIN and POLLOUT, so that ports can pass them on.
READ = 1
WRITE = 4
CLOSED = -1


class Pollable:
    # What `Port.wait` reports when this is ready. Any hashable value.
    key: object = None

    def close(self) -> None:
        raise NotImplementedError


class Stream(Pollable):
    """A TCP connection, a serial port or a console."""

    def read(self, buffer: bytearray, start: int, count: int) -> int:
        """Bytes stored at buffer[start:], 0 if none are waiting, or CLOSED."""
        raise NotImplementedError

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        """Bytes taken, which may be fewer than offered, or CLOSED."""
        raise NotImplementedError

    def established(self) -> int:
        """For an outgoing connection: 1 when made, 0 while under way, or CLOSED."""
        return 1

    def release(self) -> None:
        """For a serial port: see the last bits out, then stop driving the line."""


class Listener(Pollable):
    port = 0

    def accept(self) -> "tuple[Stream, bytes] | None":
        """A waiting connection and the four bytes of its IPv4 address."""
        raise NotImplementedError


class SerialSettings:
    def __init__(self, device: str, baud: int, bits: int, parity: str, stop: int):
        self.device = device
        self.baud = baud
        self.bits = bits
        self.parity = parity  # N, E or O
        self.stop = stop
        length = 1 + bits + (parity != "N") + stop
        self.character_us = (length * 1_000_000 + baud - 1) // baud

    def __str__(self) -> str:
        return f"{self.device} {self.baud} {self.bits}{self.parity}{self.stop}"


class Port:
    default_host = "127.0.0.1"
    default_clients = 32
    drives_lines = False  # whether a late `Stream.release` would clip a reply

    def attach(self, loop: "Loop") -> None:
        """Learn of the loop that runs on this port from now on."""

    def ticks_us(self) -> int:
        """A steady clock in microseconds, modulo 2**30."""
        raise NotImplementedError

    def watch(self, source: Pollable, events: int) -> None:
        """Have `wait` report READ or WRITE readiness; 0 forgets the source."""
        raise NotImplementedError

    def wait(self, timeout_us: int) -> "Iterable[tuple[object, int]]":
        """Sleep until sources are ready, and give (key, events) for each.

        Waking early, or naming a source that is not ready, does no harm.
        """
        raise NotImplementedError

    def open_serial(self, settings: SerialSettings) -> Stream:
        raise NotImplementedError

    def resolve(self, host: str) -> "str | None":
        """The dotted address of a host, or None while it is being looked up."""
        return host

    def connect(self, address: str, port: int) -> Stream:
        raise NotImplementedError

    def listen(self, host: str, port: int) -> Listener:
        raise NotImplementedError

    def open_console(self) -> Stream:
        raise NotImplementedError

    def explain(self, error: OSError) -> str:
        """Why something could not be opened, and what to do about it."""
        return str(error)

    def report(self, error: Exception) -> None:
        """Show a programmer what their callback raised."""

    def collect(self) -> None:
        """Collect garbage now; the loop picks a moment when a pause is harmless."""

    def close(self) -> None:
        """Give back what the port itself holds."""
