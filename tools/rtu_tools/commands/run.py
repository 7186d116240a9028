"""`rtu run`."""

from argparse import ArgumentParser, Namespace
from contextlib import closing, suppress

from rtu.hal import Port
from rtu.runner import serve
from rtu.source import Source
from rtu_cpython import DesktopPort
from rtu_cpython.stopping import Stopper


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("site", metavar="SITE", help="the site file")
    parser.add_argument(
        "--state",
        metavar="DIR",
        help="the folder for what must outlast a restart (default: SITE.state)",
    )
    parser.add_argument(
        "--micropython", action="store_true", help="use the MicroPython interpreter"
    )
    parser.add_argument(
        "--simulate",
        action="store_true",
        help="stand in for all devices, listen only on loopback,"
        " and store nothing without --state",
    )
    parser.add_argument(
        "--await-ports",
        action="store_true",
        help="start without a serial adapter that is not plugged in, and keep trying it",
    )


def main(options: Namespace) -> int:
    state = options.state or (None if options.simulate else options.site + ".state")
    if options.micropython:
        from rtu_tools.interpreter import run_site

        return run_site(options.site, state, options.simulate, options.await_ports)
    source = Source(options.site, options.site)
    with suppress(KeyboardInterrupt), closing(_port(options, source, state)) as port:
        source.hold()
        with closing(Stopper(port)) as stopper:
            serve(source, port, stopper.tell)
    return 0


def _port(options: Namespace, source: Source, state: str | None) -> Port:
    if options.simulate:
        from rtu_tools.simulated import SimulatedPort

        return SimulatedPort(source, state)
    port = DesktopPort(state)
    port.awaits_ports = options.await_ports
    return port
