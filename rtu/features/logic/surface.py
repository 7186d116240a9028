"""The `io` that a user's `scan` is given. Its names survive `rtu deploy`."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.features.changes.stream import Changes
    from rtu.features.logic.workspace import Workspace
    from rtu.modbus.values import Value


class Io:
    def __init__(self, workspace: "Workspace") -> None:
        self._workspace = workspace

    def __getitem__(self, name: str) -> "Value | None":
        """The scaled value, or None unless its quality is good."""
        return self._workspace.value_of(name)

    def __setitem__(self, name: str, value: "Value | None") -> None:
        self._workspace.assign(name, value)

    def quality(self, name: str) -> str:
        return self._workspace.quality_of(name)

    def age(self, name: str) -> int:
        """Seconds since the point last got a value."""
        return self._workspace.age_of(name)

    def elapsed_ms(self) -> int:
        """From the start of the previous scan to the start of this one."""
        return self._workspace.interval_ms

    def utc(self) -> "tuple[int, ...] | None":
        """Year, month, day, hour, minute, second and weekday (Monday is 0), if known."""
        return self._workspace.time_of_day()

    def log(self, *words: object) -> None:
        self._workspace.tell(" ".join(map(str, words)))

    def changes(self) -> "Changes":
        """Those that this program has not read yet, from its first call on."""
        return self._workspace.unread_changes()

    def command(self, line: str) -> "list[str]":
        """Run a console command after this scan. The list is empty until it has ended."""
        return self._workspace.order(line)

    def set_reading(self, device: str, on: bool) -> None:
        self._workspace.switch(device, True, bool(on))

    def set_writing(self, device: str, on: bool) -> None:
        self._workspace.switch(device, False, bool(on))
