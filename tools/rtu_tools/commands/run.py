"""`rtu run`."""

from argparse import ArgumentParser, Namespace
from contextlib import closing, suppress

from rtu.config.source import Source
from rtu.runner import serve
from rtu_cpython import DesktopPort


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


def main(options: Namespace) -> int:
    state = options.state or options.site + ".state"
    if options.micropython:
        from rtu_tools.interpreter import run_site

        return run_site(options.site, state)
    with suppress(KeyboardInterrupt), closing(DesktopPort(state)) as port:
        source = Source(options.site, options.site)
        source.hold()
        serve(source, port)
    return 0
