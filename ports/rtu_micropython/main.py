"""What `rtu run --micropython` starts: `micropython -m rtu_micropython.main SITE [STATE]`."""

import os
import sys

from rtu.errors import SiteError
from rtu.hal import READ, Pollable, Port
from rtu.runner import serve
from rtu.runtime.loop import Task
from rtu.runtime.open_files import OpenFiles
from rtu.source import Source
from rtu.station import Station
from rtu_micropython.unix import UnixPort


class _Stopper(Task):
    """Stops a station between two turns of its loop, once a pipe has been closed."""

    def __init__(self, station: Station, pipe: Pollable) -> None:
        super().__init__(station.loop)
        self._station = station
        station.loop.watch(pipe, self, READ)

    def run(self) -> None:
        self._station.running = self._station.restarting = False


class _CountingPort(UnixPort):
    """The interpreter cannot ask for its limit on open files, so `rtu run` tells it."""

    def reading_site(self, has_begun: bool) -> None:
        limit = os.getenv("RTU_OPEN_FILES")
        self._open_files = OpenFiles(lambda wanted: int(limit) if limit else wanted)

    def reserve(self, kind: str, what: object) -> None:
        self._open_files.reserve(kind, what)


def _port(path: str, state: str, flags: "tuple[str, ...]") -> Port:
    if "simulate" in flags:
        from rtu_sim.field_port import FieldPort

        return FieldPort(UnixPort(state or None), path)
    port = _CountingPort(state or path + ".state")
    port.awaits_ports = "await-ports" in flags
    return port


def main(path: str, state: str = "", stop_descriptor: str = "", *flags: str) -> int:
    pipe = Pollable()
    if stop_descriptor:
        pipe.key = open(int(stop_descriptor), "rb")

    def tell(station: "Station | None") -> None:
        if station is not None and stop_descriptor:
            _Stopper(station, pipe)

    try:
        source = Source(path, path)
        source.hold()
        serve(source, _port(path, state, flags), tell)
    except SiteError as error:
        print(error, file=sys.stderr)
        return 1
    except MemoryError:
        print(f"{path}: the site does not fit the interpreter's heap", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        pass
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:3]))
