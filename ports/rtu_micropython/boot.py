"""What a board's main.py calls: `main("pico", "/site.conf")`."""

import gc
import os
import sys
import time

import machine

import rtu_boards
from rtu.config.source import Source
from rtu.errors import SiteError
from rtu.runner import serve
from rtu.unloading import unload_transients
from rtu_micropython.board import BoardPort
from rtu_micropython.watchdog import Watchdog

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from rtu.station import Station

LAST_GOOD = "/rtu-last-good.conf"
PAUSE_S = 10


class BoardSite(Source):
    """A site in flash."""

    def __init__(self, path: str, port: BoardPort) -> None:
        super().__init__(path.split("/")[-1], path)
        self.port = port
        self.station: Station | None = None

    def lines(self) -> "Iterator[str]":
        for text in super().lines():
            # A line typed at the console has the whole site read within one turn.
            if Watchdog.current is not None:
                Watchdog.current.feed()
            yield text

    def started(self, station: "Station | None") -> None:
        self.station = station
        if station is not None:
            from rtu_micropython.last_good import keep

            if Watchdog.current is None:
                watchdog = Watchdog(station.loop)
                station.enlist(watchdog, 0, "watchdog")
                watchdog.start()
            try:
                keep(str(self.path), LAST_GOOD)
            except OSError as error:
                station.loop.journal.note(
                    self.name, "not kept as the last good site:", error
                )
            unload_transients()


def _serve(site: BoardSite) -> bool:
    """False if the site did not start."""
    site.station = None
    gc.collect()
    try:
        serve(site, site.port, site.started)
        return True
    except SiteError as error:
        print("rtu: not started:", error)
    except MemoryError:
        if site.station is not None:
            raise
        print("rtu: not started:", site.name, "does not fit the board's memory")
    finally:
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
    run(BoardSite(path, BoardPort(rtu_boards.load(board))))
