"""A state folder on Linux or macOS, where another RTU might want it too."""

import errno
import sys

from rtu_micropython.storage import Folder
from rtu_micropython.unix import quoted, succeeds, try_lock


class LockedFolder(Folder):
    def __init__(self, path: str) -> None:
        super().__init__(path)
        self._lock: object = None
        self._was_unused = False

    def claim(self) -> None:
        """Lock the folder, if any RTU has written to it."""
        if self._lock is None:
            if self.read("lock") is None:
                self._was_unused = True
            elif self._was_unused:
                raise OSError(errno.EAGAIN, "another RTU has taken the state folder")
            else:
                self._take()

    def make(self) -> None:
        self.claim()
        if self._lock is None:
            super().make()
            self._take()

    def settle(self) -> None:
        if sys.platform == "linux":  # the interpreter cannot open a folder
            succeeds("sync -- " + quoted(self.path))

    def _take(self) -> None:
        file = open(self.path + "/lock", "ab")
        if not try_lock(file.fileno()):
            file.close()
            raise OSError(errno.EAGAIN, "another RTU is using the state folder")
        self._lock = file
