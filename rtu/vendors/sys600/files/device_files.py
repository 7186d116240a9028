"""The event files and time syncs of a site, and the programs that use them."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from rtu.master.routine import Routine
    from rtu.vendors.sys600.files.event_file import EventFile
    from rtu.vendors.sys600.files.time_sync import TimeSync


class DeviceFiles:
    """Its dictionaries go by the name of the device."""

    key = "events"

    def __init__(self) -> None:
        self.files: dict[str, EventFile] = {}
        self.syncs: dict[str, TimeSync] = {}
        self.topics: dict[tuple[str, int], Routine] = {}  # and by index
        # Given a device and its records. One that raises or gives False keeps none.
        self.consumers: list[Callable[[str, list[bytes]], object]] = []
        # Given a device and the time. The first that does not give None decides.
        self.encoders: list[Callable[[str, tuple[int, ...]], Any]] = []

    def status_lines(self) -> "list[str]":
        lines = [self.files[name].summary() for name in sorted(self.files)]
        return lines + [self.syncs[name].summary() for name in sorted(self.syncs)]
