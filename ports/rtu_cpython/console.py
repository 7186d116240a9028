"""Standard input and output, which may be a terminal, a pipe, a file or nothing."""

import os

from rtu_cpython.bridge import Bridge


def occupy_closed_streams() -> None:
    """Or the next port to be opened would take their place, and get console text."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


def _write_all(data: bytes) -> None:
    while data:
        data = data[os.write(1, data) :]


class StandardStreams(Bridge):
    def __init__(self) -> None:
        super().__init__(lambda: os.read(0, 4096), _write_all)

    def close(self) -> None:
        """The console outlasts a restart, with any input that is waiting."""

    def finish(self) -> None:
        self.drain(1)
        self.socket.close()
