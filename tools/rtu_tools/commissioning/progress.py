"""Progress on standard error: one line on a terminal, and now and then in a log."""

import shutil
import sys
import time


class Progress:
    def __init__(self) -> None:
        self._is_terminal = sys.stderr.isatty()
        self._due = 0.0

    def show(self, text: str) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + (0.1 if self._is_terminal else 5)
        if self._is_terminal:
            self._overwrite(text)
        else:
            print(text, file=sys.stderr, flush=True)

    def note(self, text: str) -> None:
        self.clear()
        print(text, file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._is_terminal:
            self._overwrite("")

    def _overwrite(self, text: str) -> None:
        width = shutil.get_terminal_size().columns - 1
        print(f"\r{text[:width]:{width}}\r", end="", file=sys.stderr, flush=True)
