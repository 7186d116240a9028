"""`rtu run`."""

from argparse import ArgumentParser, Namespace
from contextlib import closing, suppress

from rtu.config.source import Source
from rtu.runner import serve
from rtu_cpython import DesktopPort


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("site", metavar="SITE", help="the site file")
    parser.add_argument(
        "--micropython", action="store_true", help="use the MicroPython interpreter"
    )


def main(options: Namespace) -> int:
    if options.micropython:
        from rtu_tools.interpreter import run_site

        return run_site(options.site)
    with suppress(KeyboardInterrupt), closing(DesktopPort()) as port:
        source = Source(options.site, options.site)
        source.hold()
        serve(source, port)
    return 0
