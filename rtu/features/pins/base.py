"""What all pin points share, and the task that samples them."""

from rtu.modbus.pdu import ILLEGAL_ADDRESS
from rtu.points.store import Points, Sink
from rtu.runtime.loop import Loop, Task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.hal import Pin


class PinPoint(Sink):
    """Holds its pin while the station runs. Unless overridden, it refuses writes."""

    kind = ""  # as `Port.open_pin` names it
    pin: "Pin | None" = None

    def __init__(self, points: Points, point: int, name: str, setting: str) -> None:
        self.points = points
        self.point = point
        self._name = name
        self._setting = setting

    def start(self) -> None:
        self.pin = self.points.loop.port.open_pin(self.kind, self._name, self._setting)

    def stop(self) -> None:
        if self.pin is not None:
            self.pin.close()
            self.pin = None

    def refusal(self) -> int:
        return ILLEGAL_ADDRESS

    def sample(self, pin: "Pin") -> None:
        raise NotImplementedError

    def store_bit(self, state: int) -> None:
        self.points.store(self.point, b"\0\1" if state else b"\0\0", 0)


class Scanner(Task):
    """One task for all pins of an interval: scheduling costs more than sampling."""

    def __init__(self, loop: Loop, every_ms: int) -> None:
        super().__init__(loop)
        self.members: list[PinPoint] = []
        self._every_ms = every_ms

    def start(self) -> None:
        self.wake()

    def stop(self) -> None:
        self.sleep()

    def run(self) -> None:
        self.wake_ms(self._every_ms)
        for member in self.members:
            if member.pin is not None:
                member.sample(member.pin)
