"""Serial ports, through pyserial."""

import errno
import os
import select
import sys
from contextlib import suppress

import serial

from rtu.hal import CLOSED, SerialSettings, Stream
from rtu_cpython.bridge import Bridge
from rtu_cpython.control_lines import ControlLine


class DescriptorSerial(Stream):
    def __init__(self, port: serial.Serial) -> None:
        self.serial = port
        self.key = self._descriptor = port.fileno()

    def read(self, buffer: bytearray, start: int, count: int) -> int:
        try:
            data = os.read(self._descriptor, count)
            if not data and self._is_readable():
                # Either a byte has just come, or the adapter is gone.
                data = os.read(self._descriptor, count)
                if not data:
                    return CLOSED
        except BlockingIOError:
            return 0
        except OSError:
            return CLOSED
        buffer[start : start + len(data)] = data
        return len(data)

    def open_signal(self, name: str) -> ControlLine:
        return ControlLine(self.serial, name)

    def _is_readable(self) -> bool:
        if sys.platform != "linux":  # macOS cannot poll a device
            return bool(select.select([self._descriptor], [], [], 0)[0])
        poller = select.poll()
        poller.register(self._descriptor, select.POLLIN)
        return bool(poller.poll(0))

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        try:
            return os.write(self._descriptor, buffer[start : start + count])
        except BlockingIOError:
            return 0
        except OSError:
            return CLOSED

    def close(self) -> None:
        self.serial.close()


class ThreadedSerial(Bridge):
    """For Windows, where only sockets can be waited for."""

    def __init__(self, port: serial.Serial) -> None:
        self.serial = port
        port.timeout = 0.2
        self._is_closing = False
        super().__init__(self._receive, port.write)

    def established(self) -> int:
        return 1  # the socket pair is no connection to be checked

    def open_signal(self, name: str) -> ControlLine:
        return ControlLine(self.serial, name)

    def _receive(self) -> bytes:
        try:
            while not self._is_closing:
                if data := self.serial.read(max(1, self.serial.in_waiting)):
                    return data
        except (TypeError, AttributeError):
            pass  # how pyserial fails when the port is closed under a read
        return b""

    def close(self) -> None:
        self.drain(0.2)
        super().close()
        # The port is not free until its reader has let go of it.
        self._is_closing = True
        with suppress(OSError):
            self.serial.cancel_read()
        self.receiver.join(0.5)
        self.serial.close()


def open_port(settings: SerialSettings) -> serial.Serial:
    # A pseudo-terminal has no wire, and some kernels refuse to give it a parity.
    is_pty = os.path.realpath(settings.device).startswith("/dev/pts/")
    try:
        return serial.Serial(
            settings.device,
            settings.baud,
            8 if is_pty else settings.bits,
            "N" if is_pty else settings.parity,
            settings.stop,
            timeout=0,
            exclusive=True,
        )
    except Exception as error:  # also ValueError and termios.error
        # On Windows, pyserial gives the reason only as text.
        if isinstance(error, OSError) and (error.errno or sys.platform == "win32"):
            raise
        raise OSError(errno.EINVAL, "not a serial port, or it refuses these settings")


def open_serial(settings: SerialSettings) -> Stream:
    port = open_port(settings)
    return ThreadedSerial(port) if sys.platform == "win32" else DescriptorSerial(port)
