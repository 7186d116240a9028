"""What a board's main.py calls: `main("pico", "/site.conf")`."""

import gc
import os
import sys
import time

import machine

import rtu_boards
from rtu.config.source import Source
from rtu.console.terminal import Terminal
from rtu.errors import SiteError
from rtu.runner import serve
from rtu_micropython.board import BoardPort
from rtu_micropython.watchdog import Watchdog

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from rtu.loop import Loop

LAST_GOOD = "/rtu-last-good.conf"
PAUSE_S = 10


class BootPort(BoardPort):
    starting: "Loop | None" = None

    def attach(self, loop: "Loop") -> None:
        super().attach(loop)
        self.starting = loop


class BoardSite(Source):
    """A site in flash. The runner accepts its changes each time that it has started."""

    def __init__(self, path: str, port: BootPort) -> None:
        super().__init__(path.split("/")[-1], path)
        self.port = port
        self.terminal: Terminal | None = None

    def lines(self) -> "Iterator[str]":
        if self.terminal is not None and self.terminal.station.restarting:
            self.terminal = None  # the next station needs the heap
        for text in super().lines():
            # A line typed at the console has the whole site read within one turn.
            if Watchdog.current is not None:
                Watchdog.current.feed()
            yield text

    def accept_changes(self) -> None:
        super().accept_changes()
        loop, self.port.starting = self.port.starting, None
        assert loop is not None
        for task in loop.agenda.items:
            if isinstance(task, Terminal):
                self.terminal = task
                if Watchdog.current is None:
                    watchdog = Watchdog(loop)
                    task.station.enlist(watchdog, 0, "watchdog")
                    watchdog.start()
                break
        try:
            _keep(str(self.path))
        except OSError as error:
            loop.journal.note(self.name, "not kept as the last good site:", error)


def _keep(path: str) -> None:
    """Flash is written only when the site differs from the last good one."""
    try:
        with open(path, "rb") as site, open(LAST_GOOD, "rb") as kept:
            while (chunk := site.read(256)) == kept.read(256):
                if not chunk:
                    return
    except OSError:
        pass
    with open(path, "rb") as site, open(LAST_GOOD + "~", "wb") as kept:
        while chunk := site.read(256):
            kept.write(chunk)
    os.rename(LAST_GOOD + "~", LAST_GOOD)


def _serve(site: BoardSite) -> bool:
    """False if the site did not start."""
    site.terminal = site.port.starting = None
    gc.collect()
    try:
        serve(site, site.port)
        return True
    except SiteError as error:
        print("rtu: not started:", error)
    except MemoryError:
        if site.terminal is not None:
            raise
        print("rtu: not started:", site.name, "does not fit the board's memory")
    finally:
        if site.terminal is not None:
            site.terminal.station.stop()
        site.port.close()
    return False


def run(site: BoardSite) -> None:
    """Returns to the Python prompt on Ctrl-C, or when no site will start."""
    try:
        try:
            if not _serve(site) and site.path != LAST_GOOD:
                try:
                    os.stat(LAST_GOOD)
                except OSError:
                    print("rtu: there is no last good site")
                else:
                    print("rtu: falling back to the last good site")
                    site = BoardSite(LAST_GOOD, site.port)
                    _serve(site)
        except Exception as error:
            try:
                sys.print_exception(error)
                print("rtu: failed; resetting in", PAUSE_S, "s")
            except MemoryError:
                pass
            time.sleep(PAUSE_S)
            machine.reset()
    except KeyboardInterrupt:
        pass
    from rtu_micropython.repl import offer

    offer(site)


def main(board: str, path: str = "/site.conf") -> None:
    run(BoardSite(path, BootPort(rtu_boards.load(board))))
