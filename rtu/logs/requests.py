"""Stands around the requests that may write, so that the logs can refuse them."""

import errno

from rtu.modbus.pdu import BUSY, DEVICE_FAILURE, UNIT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.slave.functions import Handler, Slave


def exception_for(error: OSError) -> int:
    return BUSY if error.errno == errno.EAGAIN else DEVICE_FAILURE


class Unrecorded(ValueError):
    """A write is refused, as its event cannot be stored."""

    code = DEVICE_FAILURE


class Requests:
    """What is known of the request in hand."""

    def __init__(self) -> None:
        self.is_open = False
        self.is_broadcast = False
        self.checked: list[tuple[int, bytes]] = []  # audited values, yet to be stored
        self.slaves: list[Slave] = []

    def start(self) -> None:
        for slave in self.slaves:
            # A flow computer's slave may have taken its place.
            self.attend(slave.server.responder.units[slave.unit])

    def stop(self) -> None:
        pass

    def attend(self, slave: "Slave") -> None:
        handlers = slave.handlers
        for function in handlers:
            if not (0 < function < 5 or isinstance(handlers[function], _Attended)):
                handlers[function] = _Attended(self, handlers[function])


class _Attended:
    def __init__(self, requests: Requests, handler: "Handler") -> None:
        self._requests = requests
        self._handler = handler

    def __call__(
        self, slave: "Slave", frame: bytearray, size: int, out: bytearray
    ) -> int:
        requests = self._requests
        known = len(slave.handlers)
        requests.is_open = True
        requests.is_broadcast = (
            slave.server.responder.is_shared_line and not frame[UNIT]
        )
        try:
            return self._handler(slave, frame, size, out)
        except Unrecorded as refusal:
            return -refusal.code
        finally:
            requests.is_open = False
            while requests.checked:
                requests.checked.pop()
            if len(slave.handlers) != known:  # the rarer functions load on first use
                requests.attend(slave)
