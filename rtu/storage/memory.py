"""Named records in two copies each. A save replaces the worse copy, in one rename."""

import errno

from rtu.errors import SiteError
from rtu.loop import Loop, Task
from rtu.station import Station
from rtu.storage.record import ABSENT, DAMAGED, NEWER, seal, unseal
from rtu.ticks import since

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from rtu.hal import Storage

_PATIENCE_MS = 2000  # after this, a save interrupts a transaction rather than starve
_FULL = (28, 122)  # ENOSPC and EDQUOT, which MicroPython's `errno` lacks
_TOO_NEW = "was stored by a newer version of rtu, and is left alone"


def memory_of(station: Station) -> "Memory":
    if "memory" not in station.features:
        station.features["memory"] = Memory(station)
    memory: Memory = station.features["memory"]
    return memory


def reason(error: OSError) -> str:
    if error.errno in _FULL:
        return "the disk is full"
    if error.errno == errno.EACCES:
        return "permission denied in the state folder"
    text = error.args[-1] if error.args else 0
    return text if isinstance(text, str) else f"the disk failed with error {text}"


def _finish_rename(storage: "Storage") -> None:
    """After a cut within a rename, littlefs can hide other files until a change.

    Removing a file that is not there counts as one, and otherwise writes nothing.
    """
    try:
        storage.remove("absent")
    except OSError:
        pass  # a folder that may only be read is still of use


class _Reminder(Task):
    def __init__(self, loop: Loop, wake: "Callable[[], None]") -> None:
        super().__init__(loop)
        self._remind = wake
        self.wake_ms(1)

    def run(self) -> None:
        self.retire()
        self._remind()


class Memory:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._loop = station.loop

    def load(self, name: str) -> "bytes | None":
        """Raises SiteError if the folder is another RTU's, or may not be read."""
        try:
            storage = self._loop.port.open_storage()
            if storage is None:
                return None
            _finish_rename(storage)
            worse, _, sequence, _, data = self._survey(storage, name)
        except OSError as error:
            raise SiteError(f"{self._loop.port.state}: {reason(error)}")
        note = self._loop.journal.note
        if worse == NEWER:
            note("memory", name, _TOO_NEW)
            return None
        if worse == DAMAGED and sequence > 0:
            note("memory", name, "has a damaged copy; using the last good one")
        elif worse == DAMAGED:
            note("memory", name, "is damaged, and there is no good copy")
        return data if sequence > 0 else None

    def save(
        self, name: str, data: "bytes | None", wake: "Callable[[], None]"
    ) -> "Iterator[None]":
        """For a console command: `write`, at the next moment between transactions."""
        yield from self.await_pause(wake)
        self.write(name, data)

    def await_pause(self, wake: "Callable[[], None]") -> "Iterator[None]":
        asked_ms = self._loop.ms
        while not self.may_write(asked_ms):
            _Reminder(self._loop, wake)
            yield None

    def may_write(self, asked_ms: int) -> bool:
        """Writing flash stops a board, and its UARTs lose what arrives meanwhile."""
        station = self._station
        if self._loop.driving:
            return False
        if not station.running or since(asked_ms, self._loop.ms) >= _PATIENCE_MS:
            return True
        for name in station.links:
            link = station.links[name]
            channel = link.channel
            if channel.character_us and link.job is not None and not channel.unsent:
                return False
        for name in station.servers:
            line = getattr(station.servers[name], "channel", None)
            if line and (line.unsent or line.framer.fill > line.framer.first):
                return False
        return True

    def write(self, name: str, data: "bytes | None") -> None:
        """Store now; None erases. Raises SiteError, and leaves what was stored."""
        self._loop.untidy = True
        try:
            storage = self._loop.port.open_storage()
            if storage is None:
                raise SiteError("not saved: this RTU was given no state folder")
            self._replace(storage, name, data)
        except OSError as error:
            raise SiteError("not saved: " + reason(error))
        finally:
            self._loop.tick()

    def _replace(self, storage: "Storage", name: str, data: "bytes | None") -> None:
        worse, spare, sequence, best, stored = self._survey(storage, name)
        if worse == NEWER:
            raise SiteError(f"not saved: {name} {_TOO_NEW}")
        if data is None:
            storage.remove(spare)  # first, or a power cut would bring it back
            storage.remove(best)
        elif sequence <= ABSENT or worse == DAMAGED or data != stored:
            draft = name + ".new"
            try:
                storage.write(draft, seal(max(sequence, 0) + 1, data))
                storage.rename(draft, spare)
            except OSError as error:
                try:
                    storage.remove(draft)
                except OSError:
                    pass  # the first error says more
                raise error
            if sequence == DAMAGED:
                storage.remove(best)  # it might become readable, with a higher number

    def _survey(
        self, storage: "Storage", name: str
    ) -> "tuple[int, str, int, str, bytes]":
        """The worse copy's sequence number and file; the better one's, and its data."""
        copies = []
        for file in (name + ".a", name + ".b"):
            try:
                sequence, data = unseal(storage.read(file))
            except OSError as error:
                if error.errno == errno.EACCES:
                    raise
                sequence, data = DAMAGED, b""
            copies.append((sequence, file, data))
        worse, better = sorted(copies)
        return worse[0], worse[1], better[0], better[1], better[2]
