"""A serial port's control lines, each as a pin."""

from contextlib import suppress

import serial


class ControlLine:
    """A port that has gone reads as off; reading its bytes is what reports that."""

    def __init__(self, port: serial.Serial, name: str) -> None:
        self._port = port
        self._attribute = "cd" if name == "dcd" else name
        try:
            port.cts  # noqa: B018 - only an input asks the driver
        except OSError:
            raise OSError(
                f"this port has no {name.upper()} line; expected a real serial port"
            )

    def read(self) -> int:
        try:
            return int(getattr(self._port, self._attribute))
        except OSError:
            return 0

    def write(self, level: int) -> None:
        with suppress(OSError):
            setattr(self._port, self._attribute, bool(level))

    def close(self) -> None:
        """The line goes with its port."""
