"""Looks a host name up in a thread, so that a slow name server stalls nothing."""

import _thread
import errno

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu_micropython.base import MicroPort

_STACK = 512 * 1024  # the C library's resolver needs more than a thread's default


class ThreadLookup:
    """Threads run without a lock here, so this one changes only its own attribute."""

    def __init__(self, port: "MicroPort", host: str) -> None:
        self._port = port
        self._host = host
        self._address: str | None = None  # empty if there is none
        _thread.stack_size(_STACK)
        _thread.start_new_thread(self._look_up, ())

    def is_done(self) -> bool:
        return self._address is not None

    def address(self) -> str:
        if not self._address:
            raise OSError(errno.EINVAL, f"the name {self._host} is not known")
        return self._address

    def _look_up(self) -> None:
        try:
            found = self._port.peer_address(self._port.socket_address(self._host, 0))
            self._address = ".".join([str(byte) for byte in found])
        except (OSError, MemoryError):
            self._address = ""
