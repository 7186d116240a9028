"""Listens to a serial port. Nothing here writes to it."""

import errno
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event as Flag

import serial

from rtu.hal import SerialSettings
from rtu_tools.sniffing.events import Event
from rtu_tools.sniffing.splitting import Splitter

_SILENCE = 0.3  # longer than any adapter holds a batch back
_TEXT_SILENCE = 1.0  # the specification's limit within an ASCII frame


def open_quietly(settings: SerialSettings) -> serial.Serial:
    """RTS or DTR may key a transmitter, so they are set low before the port opens."""
    port = serial.Serial(timeout=0.05, exclusive=True)
    port.rts = port.dtr = False
    try:
        port.port = settings.device
        port.baudrate = settings.baud
        port.stopbits = settings.stop
        # Some kernels refuse to give a pseudo-terminal a parity.
        if not os.path.realpath(settings.device).startswith("/dev/pts/"):
            port.bytesize = settings.bits
            port.parity = settings.parity
        port.open()
    except Exception as error:  # also ValueError and termios.error
        code = getattr(error, "errno", None)
        reason = "not a serial port, or it refuses these settings"
        if code == errno.EAGAIN:
            reason = "in use by another program; listen through a second adapter"
        elif code or sys.platform == "win32":
            reason = os.strerror(code) if code else str(error)
        raise OSError(code or errno.EINVAL, reason, settings.device)
    return port


@contextmanager
def stop_request() -> Iterator[Flag]:
    """Ctrl-C only sets a flag, so that it cannot cut a record of the capture short."""
    flag = Flag()
    before = {
        number: signal.signal(number, lambda *_: flag.set())
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield flag
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def listen(
    port: serial.Serial, splitter: Splitter, seconds: float, stop: Flag
) -> Iterator[Event | float]:
    """Events, and the time whenever nothing is on its way."""
    epoch = time.time() - time.monotonic()  # delays must survive a step of the clock
    heard = now = time.monotonic()
    end = now + seconds
    while now < end and not stop.is_set():
        try:
            data = port.read(1)
            data += port.read(port.in_waiting)
        except OSError:
            yield from splitter.flush()
            raise OSError(errno.EIO, "the port is gone; check the adapter", port.port)
        now = time.monotonic()
        silence = _TEXT_SILENCE if splitter.is_within_text() else _SILENCE
        if data:
            heard = now
            yield from splitter.feed(data, epoch + now)
        elif now - heard > silence + 40 / port.baudrate:
            yield from splitter.flush()
        if splitter.is_empty():
            yield epoch + now
    yield from splitter.flush()
