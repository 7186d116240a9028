"""`rtu check`."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import closing

import rtu_boards
from rtu.config.source import Source
from rtu.master.block import NEVER, Block
from rtu.master.job import Job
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

_HEADINGS = ("device", "unit", "address", "reference", "count", "points", "every")
_MESSAGE_HEADINGS = tuple(
    "device unit function start count bytes points trigger".split()
)
_REQUEST_SIZE = 5
_WRITE_REPLY_SIZE = 5
_FRAME_ROOM = 512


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
        _print_table([_HEADINGS, *map(_describe, blocks)])
    else:
        print("  polled by a sequence" if sequences else "  no polls")


def _report_load(
    station: Station, link: Link, outputs: list[OutputBlock], sequences: list[Sequence]
) -> None:
    blocks = [block for device in link.devices.values() for block in device.blocks]
    if not (blocks or outputs or sequences):
        return
    share = sum(
        _exchange_us(block, _REQUEST_SIZE) / (1000 * block.interval_ms)
        for block in blocks
        if block.interval_ms > 0
    )
    share += sum(_refresh_share(station, output) for output in outputs)
    share += sum(map(_sequence_share, sequences))
    print(f"  load: {share:.1%} of the line, if devices answer at once", flush=True)
    if any(block.interval_ms == 0 for block in blocks):
        print("  polls without an interval take the rest")
    if share > 1:
        print(
            f"warning: {link} is loaded to {share:.1%}, so its polls will run late;"
            " lengthen every=, or raise the baud rate",
            file=sys.stderr,
        )


def _print_table(rows: list[tuple[str, ...]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows)]
    for row in rows:
        print("  " + "  ".join(map(str.ljust, row, widths)).rstrip())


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
    _print_table(rows)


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


def _refresh_share(station: Station, output: OutputBlock) -> float:
    interval_ms = output.interval_ms
    if not interval_ms:
        rate = station.points.raw(station.features["blocks"].rate_point)
        interval_ms = 1000 * int.from_bytes(rate, "big")
    busy_us = _exchange_us(output, output.compose(bytearray(_FRAME_ROOM)))
    # The interval runs from the end of one write to the start of the next.
    return busy_us / (1000 * interval_ms + busy_us) if interval_ms else 0


def _sequence_share(sequence: Sequence) -> float:
    """Of the messages that go in every loop."""
    busy_us = [
        _exchange_us(message, message.request(bytearray(_FRAME_ROOM + message.size)))
        for message in sequence.messages
        if message.trigger < 0
    ]
    if not busy_us:
        return 0
    idle_ms = sequence.poll_delay_ms * (len(busy_us) - 1) + sequence.loop_delay_ms
    return sum(busy_us) / (sum(busy_us) + 1000 * idle_ms)


def _exchange_us(job: Job, request_size: int) -> int:
    """Both frames, the gap between them, and the rest before the next request."""
    device = job.device
    channel = device.link.channel
    wire_size = channel.framer.wire_size
    reply_size = _WRITE_REPLY_SIZE if job.writes else job.reply_size()
    characters = wire_size(request_size) + wire_size(reply_size)
    # A device's own pause leaves the line free, if there is another to use it.
    own_pause_ms = device.pause_ms if len(device.link.devices) == 1 else 0
    rest_us = max(channel.gap_us, 1000 * device.link.pause_ms, 1000 * own_pause_ms)
    return characters * channel.character_us + channel.gap_us + rest_us
