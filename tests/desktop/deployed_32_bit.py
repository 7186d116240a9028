"""Run by the 32-bit MicroPython: starts the site in /lib, and prints the heap it takes.

The port is the boards' own, over stand-ins for the firmware's modules.
"""

import errno
import gc
import os  # noqa: F401  here it is written in Python, and on a board it takes no heap
import sys

import vfs
from standin_network import ERR, HUP, IN, OUT, Lan, Socket

_TURN_US = 10_000
_ERRORS = {44: errno.ENOENT, 20: errno.EEXIST}  # by WebAssembly's numbers


class Chip:
    """Stands in for `machine`, `select` and `time`."""

    POLLIN, POLLOUT, POLLERR, POLLHUP = IN, OUT, ERR, HUP
    errno = errno
    is_esp32 = False
    us = 0

    def poll(self):
        return Poll()

    def ticks_us(self):
        return self.us

    def sleep_us(self, us):
        self.us += us

    def time_ns(self):
        return self.us * 1000

    def gmtime(self, seconds):
        return (1970, 1, 1, 0, 0, seconds, 3, 1)


class Poll:
    """Nobody types at the console, and it takes all output."""

    def __init__(self):
        self._wanted = {}

    def register(self, source, events):
        self._wanted[source] = events

    def unregister(self, source):
        del self._wanted[source]

    def ipoll(self, ms):
        ready = [
            (
                source,
                source.ioctl(3, events) if type(source) is Socket else events & OUT,
            )
            for source, events in self._wanted.items()
        ]
        return [event for event in ready if event[1]]

    poll = ipoll


class Flash:
    """An empty folder, whose errors have a board's numbers."""

    _folder = vfs.VfsPosix("/tmp")

    def __getattr__(self, name):
        def call(*arguments):
            try:
                return getattr(self._folder, name)(*arguments)
            except OSError as error:
                raise OSError(_ERRORS.get(error.errno, error.errno))

        return call


vfs.mount(Flash(), "/rtu-state")
chip = Chip()
lan = Lan(chip)
lan.hosts.append(("192.0.2.1", 502))
sys.modules.update(machine=chip, select=chip, time=chip, network=lan, socket=lan)
before = station = None


def note_the_start():
    global before
    before = gc.mem_alloc()


def run_for_a_second():
    for _ in range(1_000_000 // _TURN_US):
        chip.us += _TURN_US
        station.loop.step()


def start():
    """As `boot.main` does, which would never return."""
    global station
    import rtu_boards
    from rtu_micropython.board import BoardPort
    from rtu_micropython.flash_site import FlashSite

    port = BoardPort(rtu_boards.load("w5500-evb-pico"))
    site = FlashSite("/lib/site.conf", port)
    site._read = None  # the stored plan must do
    station = port.loader.module("rtu.runner").start(site, port)
    site.started(station)
    run_for_a_second()
    for _ in range(port.default_clients):
        lan.call(502)
    run_for_a_second()
    assert len(lan.connections()) > port.default_clients, "the link is not connected"


def print_the_heap():
    print("heap:", gc.mem_alloc() - before)


STAGES = (note_the_start, start, print_the_heap)
