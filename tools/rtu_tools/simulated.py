"""The desktop's port for `--simulate`."""

from rtu.source import Source
from rtu_cpython import DesktopPort
from rtu_sim.field_port import FieldPort


class SimulatedPort(FieldPort):
    def __init__(self, source: Source, state: str | None = None) -> None:
        """Without `state`, what the site stores lasts only as long as this port."""
        super().__init__(DesktopPort(state), source.name)
