"""A site with stand-ins for its devices, on the virtual clock: for tests of its logic."""

from rtu.api import Rtu, Site
from rtu_sim.field_port import FieldPort
from rtu_sim.simulation import Simulation

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.modbus.values import Value

_NEW_YEAR_2025_MS = 1_735_689_600_000


class Trial(Rtu):
    """Time passes only in `run`. Nothing real is opened."""

    def __init__(self, site: Site, wall_ms: int = _NEW_YEAR_2025_MS) -> None:
        self._machine = Simulation().port()
        self._machine.set_wall_ms(wall_ms)
        port = FieldPort(self._machine, "site")
        self._field = port.field
        super().__init__(site.start(port).station)
        self.station.loop.journal.readers.append(self._read_note)

    def _read_note(self) -> None:
        journal = self.station.loop.journal
        text = journal.entry(journal.written - 1)
        if text.startswith("logic ") and " failed: " in text:
            self._machine.errors.append(RuntimeError(text))

    def run(self, seconds: "float | None" = None) -> None:
        """Raises if logic or a callback has raised, so that a test cannot miss it."""
        super().run(seconds)
        errors, self._machine.errors = self._machine.errors, []
        if errors:
            raise errors[0]

    def hold(self, point: str, value: "Value") -> None:
        """Have its device or pin give this value from now on."""
        self._field.hold(self.station, point, value)

    def release(self, point: str) -> None:
        self._field.release(self.station, point)

    def fail(self, device: str, exception: int = 0) -> None:
        """Have a device, or all on a link, fall silent or answer with an exception."""
        self._field.fail(self.station, device, exception)

    def mend(self, device: str) -> None:
        self._field.mend(self.station, device)
