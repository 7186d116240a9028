"""Runs a site with its console, and again after each `restart`."""

import sys

from rtu.config.source import Source
from rtu.console.terminal import Terminal
from rtu.errors import SiteError
from rtu.hal import Port
from rtu.station import Station
from rtu.unloading import unload_transients


def load(source: Source, port: Port) -> Station:
    """Build a station; nothing is opened yet."""
    from rtu.config.builder import build

    try:
        return build(source, port)
    finally:
        unload_transients()


def unload(package: str, keep: "tuple[str, ...]") -> None:
    """Give back the heap of modules that have done their work."""
    for name in list(sys.modules):
        parent, _, child = name.rpartition(".")
        if parent == package and child not in keep:
            del sys.modules[name]
            delattr(sys.modules[package], child)


def start(source: Source, port: Port) -> Station:
    station = load(source, port)
    station.enlist(Terminal(station, port.open_console), 0, "console")
    station.start()
    return station


def serve(source: Source, port: Port) -> None:
    """Returns when stopped. Raises SiteError if the site cannot start at all."""
    station = start(source, port)
    source.accept_changes()
    while True:
        station.loop.journal.note(source.name, "running; points:", len(station.points))
        try:
            station.run()
        finally:
            station.stop()
        if not station.restarting:
            return
        del station
        try:
            station = start(source, port)
            source.accept_changes()
        except SiteError as error:
            source.drop_changes()
            station = start(source, port)
            station.loop.journal.note(error, "restarted without the changes")
