"""`rtu export`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from rtu_tools.cli import CommandError
from rtu_tools.exports import events, points, reports
from rtu_tools.exports.page import page
from rtu_tools.exports.table import Table, deliver, write
from rtu_tools.plans import PlannedSite, read_plan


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
    site = PlannedSite(*read_plan(options.site))
    if is_log:
        write(_table(site, state, options), options.output)
        return 0
    sections = points.sections(site, options.server)
    if options.html:
        deliver(page(Path(options.site).name, sections), options.output)
    else:
        write(points.as_table(sections), options.output)
    return 0


def _table(site: PlannedSite, state: str, options: Namespace) -> Table:
    if options.events:
        return events.collected_events(site, state, options.events)
    if options.report is None:
        return events.own_events(site, state)
    number, *device = options.report
    if not number.isdecimal() or len(device) > 1:
        raise CommandError("rtu export: expected --report N, or --report N DEVICE")
    if device:
        return reports.collected_report(site, state, int(number), device[0])
    return reports.own_report(site, state, int(number))
