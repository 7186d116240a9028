"""Storage as files in a folder, which is made at the first write and locked."""

import errno
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO


def _lock(file: BinaryIO) -> None:
    """The system drops the lock when the process ends, however it ends."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _sync_names(folder: Path) -> None:
    if sys.platform != "win32":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno != errno.EINVAL:  # some file systems cannot
                raise
        finally:
            os.close(descriptor)


class Folder:
    def __init__(self, path: str) -> None:
        self._path = Path(path)
        self._lock: BinaryIO | None = None
        self._was_unused = False

    def claim(self) -> None:
        """Lock the folder, if any RTU has written to it."""
        if self._lock is not None:
            return
        try:
            (self._path / "lock").stat()
        except FileNotFoundError:
            self._was_unused = True
            return
        if self._was_unused:  # so this RTU has not seen what the other one stored
            raise OSError(errno.EAGAIN, "another RTU has taken the state folder")
        self._take()

    def close(self) -> None:
        if self._lock is not None:
            self._lock.close()
            self._lock = None

    def size(self, name: str) -> int:
        try:
            return (self._path / name).stat().st_size
        except FileNotFoundError:
            return 0

    def read(self, name: str, offset: int = 0, count: int = -1) -> bytes | None:
        try:
            with open(self._path / name, "rb") as file:
                file.seek(offset)
                return file.read(count)
        except FileNotFoundError:
            return None

    def write(self, name: str, data: bytes) -> None:
        self._put(name, "wb", data)

    def append(self, name: str, data: bytes) -> None:
        is_new = not self.size(name)
        self._put(name, "ab", data)
        if is_new:
            _sync_names(self._path)

    def rename(self, name: str, new_name: str) -> None:
        os.replace(self._path / name, self._path / new_name)
        _sync_names(self._path)

    def remove(self, name: str) -> None:
        with suppress(FileNotFoundError):
            (self._path / name).unlink()
            _sync_names(self._path)

    def _put(self, name: str, mode: str, data: bytes) -> None:
        self.claim()
        if self._lock is None:
            self._path.mkdir(0o700, parents=True, exist_ok=True)
            _sync_names(self._path.parent)
            self._take()
        with open(self._path / name, mode) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())

    def _take(self) -> None:
        file = open(self._path / "lock", "ab")
        try:
            _lock(file)
        except OSError:
            file.close()
            raise OSError(errno.EAGAIN, "another RTU is using the state folder")
        self._lock = file
        self._was_unused = False
