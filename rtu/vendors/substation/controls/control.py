"""Direct and select-before-operate control of a switch, through six coils."""

from rtu.modbus.pdu import DEVICE_FAILURE, ILLEGAL_ADDRESS, ILLEGAL_VALUE
from rtu.points.store import Points
from rtu.runtime.loop import Loop
from rtu.runtime.ticks import after, until
from rtu.slave.form import Form

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.slave.functions import Slave

# The coils: direct open and close, then these. Bit 0 of the first four means close.
_SELECT = 2
_EXECUTE = 4
_CANCEL = 5


class Control:
    """What all servers share. `acts` has the point and value that open, and that close."""

    def __init__(
        self,
        loop: Loop,
        acts: "list[tuple[int, bytes]]",
        timeout_ms: int,
        allows_direct: bool,
    ) -> None:
        self.acts = acts
        self.allows_direct = allows_direct
        self.selected = 0  # which of the acts
        self.asker: Slave | None = None  # with `request`, the last to set a coil
        self.request = -1
        self._loop = loop
        self._timeout_ms = timeout_ms
        self._holder: Slave | None = None
        self._deadline_ms = 0
        self._last_second = 0

    def holder(self) -> "Slave | None":
        loop = self._loop
        # Milliseconds wrap, and alone would bring an old selection back.
        if loop.seconds > self._last_second or until(self._deadline_ms, loop.ms) <= 0:
            self._holder = None
        return self._holder

    def select(self, slave: "Slave", act: int) -> None:
        self._holder = slave
        self.selected = act
        self._deadline_ms = after(self._loop.ms, self._timeout_ms)
        self._last_second = self._loop.seconds + self._timeout_ms // 1000 + 1

    def release(self) -> None:
        self._holder = None


class ControlCoil(Form):
    def __init__(self, control: Control, coil: int, slave: "Slave") -> None:
        super().__init__(2, 1, 0, None)
        self._control = control
        self._coil = coil
        self._slave = slave

    def read(self, points: Points, point: int, value: bytearray) -> int:
        return ILLEGAL_ADDRESS

    def write(
        self, points: Points, point: int, data: bytearray, at: int, commit: bool
    ) -> int:
        if not data[at + 1]:
            return 0
        control = self._control
        coil = self._coil
        act = control.acts[control.selected if coil == _EXECUTE else coil & 1]
        if not commit:
            return self._refusal(points, act[0], act[1])
        if _SELECT <= coil < _EXECUTE:
            control.select(self._slave, coil & 1)
        else:
            control.release()
            if coil != _CANCEL:
                points.write(act[0], act[1], 0, True)
        return 0

    def _refusal(self, points: Points, point: int, value: bytes) -> int:
        control = self._control
        slave = self._slave
        request = slave.server.responder.requests
        if control.asker is slave and control.request == request:
            return ILLEGAL_VALUE  # else one request could both select and execute
        control.asker = slave
        control.request = request
        holder = control.holder()
        if holder is not slave and (holder is not None or self._coil == _EXECUTE):
            return DEVICE_FAILURE
        if self._coil == _CANCEL:
            return 0
        if self._coil < _SELECT and not control.allows_direct:
            return DEVICE_FAILURE
        if _SELECT <= self._coil < _EXECUTE:
            return slave.write_check(point)
        return slave.write_check(point) or points.refusal(point, value, 0)
