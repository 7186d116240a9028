"""`rtu export`."""

from argparse import ArgumentParser, Namespace
from contextlib import closing
from pathlib import Path

from rtu.config.builder import build
from rtu.config.source import Source
from rtu.station import Station
from rtu_cpython import DesktopPort
from rtu_tools.cli import CommandError
from rtu_tools.exports import events, points, reports
from rtu_tools.exports.page import page
from rtu_tools.exports.table import Table, deliver, write


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("site", metavar="SITE", help="the site file")
    parser.add_argument(
        "--state", metavar="DIR", help="the state folder (default: SITE.state)"
    )
    what = parser.add_mutually_exclusive_group()
    what.add_argument(
        "--events",
        nargs="?",
        const="",
        metavar="DEVICE",
        help="the RTU's own events, or those collected from a device",
    )
    what.add_argument(
        "--report",
        nargs="+",
        metavar=("N", "DEVICE"),
        help="the RTU's own report N, or that collected from a device",
    )
    parser.add_argument("--server", metavar="NAME", help="only this server's points")
    parser.add_argument(
        "--html", action="store_true", help="the point list as a printable page"
    )
    parser.epilog = "Without --events or --report, it writes the point list."
    parser.add_argument("--output", metavar="FILE", help="in place of standard output")


def main(options: Namespace) -> int:
    state = options.state or options.site + ".state"
    is_log = options.events is not None or options.report is not None
    if is_log and (options.html or options.server is not None):
        raise CommandError("rtu export: --html and --server are for the point list")
    if options.output:
        output = Path(options.output).resolve()
        if output == Path(options.site).resolve() or (
            Path(state).resolve() in output.parents
        ):
            advice = "expected a file that is neither the site nor in its state folder"
            raise CommandError(f"{options.output}: {advice}")
    source = Source(options.site, options.site)
    source.hold()
    # No state, so that none is locked; no ports, so that a board's site will do.
    with closing(DesktopPort()) as port:
        station = build(source, port)
        if is_log:
            write(_table(station, state, options), options.output)
            return 0
        sections = points.sections(station, options.server)
    if options.html:
        deliver(page(Path(options.site).name, sections), options.output)
    else:
        write(points.as_table(sections), options.output)
    return 0


def _table(station: Station, state: str, options: Namespace) -> Table:
    if options.events:
        return events.collected_events(station, state, options.events)
    if options.report is None:
        return events.own_events(station, state)
    number, *device = options.report
    if not number.isdecimal() or len(device) > 1:
        raise CommandError("rtu export: expected --report N, or --report N DEVICE")
    if device:
        return reports.collected_report(station, state, int(number), device[0])
    return reports.own_report(station, state, int(number))
