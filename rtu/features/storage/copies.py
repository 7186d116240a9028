"""Reads a named record, of which there are two copies."""

import errno

from rtu.errors import SiteError
from rtu.features.storage.record import DAMAGED, NEWER, unseal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from rtu.hal import Port, Storage

_FULL = (28, 122)  # ENOSPC and EDQUOT, which MicroPython's `errno` lacks
TOO_NEW = "was stored by a newer version of rtu, and is left alone"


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


def survey(storage: "Storage", name: str) -> "tuple[int, str, int, str, bytes]":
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


def load_record(
    port: "Port", name: str, note: "Callable[[str, str, str], None]"
) -> "bytes | None":
    """Raises SiteError if the folder is another RTU's, or may not be read."""
    try:
        storage = port.open_storage()
        if storage is None:
            return None
        _finish_rename(storage)
        worse, _, sequence, _, data = survey(storage, name)
    except OSError as error:
        raise SiteError(f"{port.state}: {reason(error)}")
    if worse == NEWER:
        note("memory", name, TOO_NEW)
        return None
    if worse == DAMAGED and sequence > 0:
        note("memory", name, "has a damaged copy; using the last good one")
    elif worse == DAMAGED:
        note("memory", name, "is damaged, and there is no good copy")
    return data if sequence > 0 else None
