"""What the core tests use in place of pytest, which MicroPython lacks."""

from binascii import hexlify, unhexlify

from rtu.runner import start
from rtu.source import Source


def raw(text):
    """The bytes of a string such as "17 03 00 28"."""
    return unhexlify(text.replace(" ", ""))


def spelled(data):
    return hexlify(data, " ").decode().upper()


def with_crc(text):
    """Bit by bit, so that it shares nothing with the table under test."""
    crc = 0xFFFF
    for byte in raw(text):
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return raw(text) + bytes((crc & 0xFF, crc >> 8))


def equal(got, expected):
    """An assertion that shows both sides on MicroPython too."""
    assert got == expected, f"got {got!r}, expected {expected!r}"


class raises:
    def __init__(self, kind, *fragments):
        self.kind = kind
        self.fragments = fragments
        self.error = None

    def __enter__(self):
        return self

    def __exit__(self, kind, error, traceback):
        assert kind is not None, f"{self.kind.__name__} was not raised"
        if not issubclass(kind, self.kind):
            return False
        self.error = error
        for fragment in self.fragments:
            assert fragment in str(error), f"{fragment!r} is not in {str(error)!r}"
        return True


class Console:
    """A site started as `rtu run` starts it, with a technician at its console."""

    def __init__(self, simulation, text, port=None):
        self.simulation = simulation
        self.port = port or simulation.port()
        source = Source("site.conf")
        source.added = text.split("\n")
        source.accept_changes()
        self.station = start(source, self.port)

    def read(self, seconds=0.05):
        """What is printed within this time."""
        printed = b""
        self.simulation.run(seconds)
        while self.port.keyboard.incoming.count:
            printed += self.port.keyboard.receive()
            self.simulation.run(0.025)
        return printed.decode()

    def type(self, line, seconds=0.05):
        self.port.keyboard.send(line.encode() + b"\n")
        return self.read(seconds)
