"""Storage as files in a folder, which is made at the first write."""

import errno
import os


class Folder:
    def __init__(self, path: str) -> None:
        self.path = path

    def size(self, name: str) -> int:
        try:
            return os.stat(f"{self.path}/{name}")[6]
        except OSError as error:
            if error.errno != errno.ENOENT:
                raise
            return 0

    def read(self, name: str, offset: int = 0, count: int = -1) -> "bytes | None":
        try:
            with open(f"{self.path}/{name}", "rb") as file:
                file.seek(offset)
                data: bytes = file.read() if count < 0 else file.read(count)
                return data
        except OSError as error:
            if error.errno != errno.ENOENT:
                raise
            return None

    def write(self, name: str, data: bytes) -> None:
        self._put(name, "wb", data)

    def append(self, name: str, data: bytes) -> None:
        self._put(name, "ab", data)

    def rename(self, name: str, new_name: str) -> None:
        os.rename(f"{self.path}/{name}", f"{self.path}/{new_name}")
        self.settle()

    def remove(self, name: str) -> None:
        try:
            os.remove(f"{self.path}/{name}")
        except OSError as error:
            if error.errno != errno.ENOENT:
                raise
        else:
            self.settle()

    def make(self) -> None:
        parts = self.path.split("/")
        for count in range(1, len(parts) + 1):
            folder = "/".join(parts[:count]) or "/"
            try:
                os.stat(folder)
            except OSError:
                os.mkdir(folder)

    def settle(self) -> None:
        """Make changes of names durable. littlefs has done so already."""

    def _put(self, name: str, mode: str, data: bytes) -> None:
        self.make()
        is_new_log = mode == "ab" and not self.size(name)
        with open(f"{self.path}/{name}", mode) as file:
            while data:  # a short write hides its error until the next one
                count = file.write(data)
                if not count:
                    raise OSError(errno.EIO)
                data = data[count:]
            file.flush()
        if is_new_log:
            self.settle()
