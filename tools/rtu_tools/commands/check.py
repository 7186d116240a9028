"""`rtu check`."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import closing

import rtu_boards
from rtu.config.source import Source
from rtu.master.block import NEVER, Block
from rtu.master.link import Link
from rtu.master.output_block import OutputBlock
from rtu.master.planner import members_of
from rtu.master.sequence import Sequence
from rtu.modbus.address import address_text, reference_text
from rtu.runner import load
from rtu.station import Station
from rtu.transport.serial import SerialChannel
from rtu_boards.budget import CheckPort
from rtu_cpython import DesktopPort
from rtu_tools.columns import print_columns
from rtu_tools.line_load import line_load

_HEADINGS = ("device", "unit", "address", "reference", "count", "points", "every")
_MESSAGE_HEADINGS = tuple(
    "device unit function start count bytes points trigger".split()
)


def configure(parser: ArgumentParser, needs_board: bool = False) -> None:
    parser.add_argument("site", metavar="SITE", help="the site file")
    parser.add_argument(
        "--board",
        type=_board,
        required=needs_board,
        metavar="NAME",
        help="the board that is to run it: " + ", ".join(rtu_boards.names()),
    )


def _board(name: str) -> rtu_boards.Board:
    try:
        return rtu_boards.load(name)
    except ValueError as error:
        raise ArgumentTypeError(str(error))


def main(options: Namespace) -> int:
    station = validate(options.site, options.board)
    blocks = station.features.get("blocks")
    outputs = blocks.outputs if blocks else []
    sequences = station.features.get("sequences", [])
    for link in station.links.values():
        own_outputs = [block for block in outputs if block.device.link is link]
        own = [s for s in sequences if any(m.device.link is link for m in s.messages)]
        _report(link, own_outputs, own)
        if isinstance(link.channel, SerialChannel):
            _report_load(station, link, own_outputs, own)
    for sequence in sequences:
        _report_sequence(sequence)
    if "areas" in station.features:
        print("", *station.features["areas"].status_lines(), sep="\n")
    return 0


def validate(path: str, board: rtu_boards.Board | None) -> Station:
    source = Source(path, path)
    source.hold()
    with closing(CheckPort(board) if board else DesktopPort()) as port:
        station = load(source, port)
    print(
        f"{path}: valid{f' for {board.name}' if board else ''};"
        f" points: {len(station.points)},"
        f" devices: {len(station.devices)}, servers: {len(station.servers)}",
        flush=True,
    )
    return station


def _report(link: Link, outputs: list[OutputBlock], sequences: list[Sequence]) -> None:
    print(f"\n{link}: {link.connector.endpoint}")
    for output in outputs:
        print(f"  {_describe_output(output)}")
    blocks = [block for device in link.devices.values() for block in device.blocks]
    if blocks:
        print_columns([_HEADINGS, *map(_describe, blocks)], "  ")
    else:
        print("  polled by a sequence" if sequences else "  no polls")


def _report_load(
    station: Station, link: Link, outputs: list[OutputBlock], sequences: list[Sequence]
) -> None:
    blocks = [block for device in link.devices.values() for block in device.blocks]
    if not (blocks or outputs or sequences):
        return
    share = line_load(station, blocks, outputs, sequences)
    print(f"  load: {share:.1%} of the line, if devices answer at once", flush=True)
    if any(block.interval_ms == 0 for block in blocks):
        print("  polls without an interval take the rest")
    if share > 1:
        print(
            f"warning: {link} is loaded to {share:.1%}, so its polls will run late;"
            " lengthen every=, or raise the baud rate",
            file=sys.stderr,
        )


def _report_sequence(sequence: Sequence) -> None:
    print(
        f"\n{sequence}: {_interval_text(sequence.poll_delay_ms)} between messages,"
        f" {_interval_text(sequence.loop_delay_ms)} after the last"
    )
    rows: list[tuple[str, ...]] = [_MESSAGE_HEADINGS]
    for message in sequence.messages:
        trigger = message.trigger
        cells = (
            message.device.name,
            message.device.unit,
            message.function,
            message.address,
            message.count,
            message.size,
            len(message.forms),
            sequence.points.names.name(trigger) if trigger >= 0 else "",
        )
        rows.append(tuple(map(str, cells)))
    print_columns(rows, "  ")


def _describe(block: Block) -> tuple[str, ...]:
    table, first, last = block.table, block.address, block.address + block.count - 1
    address, reference = address_text(table, first), reference_text(table, first)
    if last > first:
        address += f"-{last}"
        reference += "-" + reference_text(table, last)
    return (
        block.device.name,
        str(block.device.unit),
        address,
        reference,
        str(block.count),
        str(len(members_of(block))),
        _interval_text(block.interval_ms),
    )


def _describe_output(block: OutputBlock) -> str:
    place = f"{block.device.name}@{address_text(block.table, block.address)}"
    rate = "at the background rate"
    if block.interval_ms:
        rate = "every " + _interval_text(block.interval_ms)
    return (
        f"{block} writes {block.count} from {place} with function {block.function},"
        f" on change and {rate}"
    )


def _interval_text(interval_ms: int) -> str:
    if interval_ms == NEVER:
        return "never"
    return f"{interval_ms}ms" if interval_ms % 1000 else f"{interval_ms // 1000}s"
