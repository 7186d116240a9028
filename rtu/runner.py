"""Runs a site with its console, and again after each `restart`."""

from rtu.config.source import Source
from rtu.console.terminal import Terminal
from rtu.errors import SiteError
from rtu.hal import Port
from rtu.station import Station
from rtu.unloading import unload_transients

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


def load(source: Source, port: Port) -> Station:
    """Build a station; nothing is opened yet."""
    port.reading_site(True)
    try:
        station = _build(source, port)
        unload_transients()
        station.reserve_wishes()
        return station
    finally:
        port.reading_site(False)
        unload_transients()


def _build(source: Source, port: Port) -> Station:
    from rtu.config.builder import build

    return build(source, port)


def start(source: Source, port: Port, has_console: bool = True) -> Station:
    """The first start of a source brings in what `config save` stored."""
    if source.own < 0:
        source.own = source.stored = len(source.added)
        if port.is_stored("config.a") or port.is_stored("config.b"):
            station = _start_with_saved(source, port, has_console)
            unload_transients()
            return station
    return launch(source, port, has_console)


def _start_with_saved(source: Source, port: Port, has_console: bool) -> Station:
    from rtu.config.saved import start_with_saved

    return start_with_saved(source, port, has_console)


def launch(source: Source, port: Port, has_console: bool) -> Station:
    station = load(source, port)
    if has_console:
        station.terminal = Terminal(station, port.open_console)
        station.terminal.noted = 0  # show what was noted while the site was read
        station.enlist(station.terminal, 0, "console")
    station.start()
    return station


def serve(
    source: Source, port: Port, tell: "Callable[[Station | None], None] | None" = None
) -> None:
    """Returns when stopped. Raises SiteError if the site cannot start at all.

    `tell` is given each station once it has started, and None before the next is built.
    """
    station = start(source, port)
    while True:
        try:
            source.accept_changes()
            if tell is not None:
                tell(station)
            station.loop.journal.note(
                source.name, "running; points:", len(station.points)
            )
            station.run()
        finally:
            station.stop()
        if not station.restarting:
            return
        # A reply to this station would pass for one to the next.
        holds = {each.name: each.pending_ms() for each in station.devices.values()}
        del station  # the next one needs its heap
        if tell is not None:
            tell(None)
        try:
            station = start(source, port)
        except SiteError as error:
            source.drop_changes()
            station = start(source, port)
            station.loop.journal.note(error, "restarted without the changes")
        for name in station.devices:
            station.devices[name].hold(holds.get(name, 0))
        del holds
