"""`rtu read`."""

import copy
import itertools
import sys
import time
from argparse import ArgumentParser, Namespace
from contextlib import closing
from functools import partial

from rtu.modbus.address import WHOLE, reference_text
from rtu.modbus.kinds import KIND_SIZES, ORDER_NAMES, TEXT, U16
from rtu.points.spec import Spec
from rtu_cpython import DesktopPort
from rtu_tools.cli import CommandError
from rtu_tools.commissioning import arguments, output
from rtu_tools.commissioning.arguments import whole
from rtu_tools.commissioning.output import Reading
from rtu_tools.commissioning.session import Failure, Session
from rtu_tools.commissioning.values import (
    Values,
    add_value_options,
    cell_bytes,
    in_order,
)


def configure(parser: ArgumentParser) -> None:
    arguments.add_words(parser, "LINK ADDRESS [TYPE]")
    arguments.add_unit_and_timeout(parser)
    add = parser.add_argument
    add("--retries", type=whole(0, 255), default=0, metavar="N", help="default: 0")
    add("--count", type=whole(1, 65536), default=1, metavar="N", help="of values")
    add_value_options(parser)
    add("--all", action="store_true", help="show it in every type and byte order")
    add("--repeat", type=whole(1, 10**9), metavar="N", help="read N times")
    add(
        "--every",
        type=arguments.seconds,
        metavar="TIME",
        help="the interval (default: 1s); without --repeat, read until Ctrl-C",
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="print a JSON object for each value")
    add("--csv", action="store_true", help="print a CSV row for each value")


def main(options: Namespace) -> int:
    link, words = arguments.split_link(options.words)
    if not 1 <= len(words) <= 2:
        raise CommandError("expected ADDRESS [TYPE] after the link, such as hr:0 f32")
    values = Values(words[0], words[1] if words[1:] else None, options)
    values.check_count(options.count)
    if options.all and (values.is_bits or values.bit != WHOLE or options.count > 1):
        raise CommandError("--all shows one value; expected hr:N or ir:N, no --count")
    device = {key: getattr(options, key) for key in ("unit", "timeout", "retries")}
    try:
        with closing(DesktopPort()) as port:
            with closing(Session(port, link, **device)) as session:
                if session.client.device.is_broadcast():
                    raise CommandError("unit 0 is a broadcast, and nobody answers it")
                return _poll(session, values, options)
    except Failure as failure:
        return failure.report()


def _poll(session: Session, values: Values, options: Namespace) -> int:
    """Goes on after a failure, and gives the status of the last one."""
    is_endless = options.every is not None and options.repeat is None
    interval = 1 if options.every is None else options.every
    status = 0
    advice: list[str] = []
    if options.csv:
        output.print_csv_heading()
    due = time.monotonic()
    for _ in itertools.count() if is_endless else range(options.repeat or 1):
        while (left := due - time.monotonic()) > 0:
            time.sleep(min(left, 60))
        due = max(due + interval, time.monotonic())
        try:
            if options.all:
                readings = _read_every_way(session, values)
            else:
                readings = _read(session, values, options.count)
        except Failure as failure:
            if failure.advice == advice:
                failure.advice = []
            advice = failure.advice or advice
            status = failure.report()
        else:
            _show(readings, values, options)
    return status


def _read(session: Session, values: Values, count: int) -> list[Reading]:
    cells = session.ask(lambda client: values.read(client, count))
    span = values.span
    return [
        Reading(
            values.name(index),
            values.spec,
            ORDER_NAMES[values.order],
            values.stored(cells, index),
            cells[index * span : (index + 1) * span] if values.bit == WHOLE else cells,
        )
        for index in range(count)
    ]


def _read_every_way(session: Session, values: Values) -> list[Reading]:
    """From as many of four registers as the device will give."""
    registers = copy.copy(values)
    registers.span = 1
    for count in (n for n in (4, 2, 1) if values.address + n <= 0x10000):
        try:
            cells = session.ask(partial(registers.read, count=count))
            break
        except Failure as failure:
            if count == 1 or failure.seen.code is None:
                raise
    readings = []
    for kind in range(U16, TEXT + 1):
        size = KIND_SIZES[kind] or 2 * len(cells)
        if size > 2 * len(cells):
            continue
        spec = Spec(kind, size)
        spec.scale, spec.offset = values.spec.scale, values.spec.offset
        own = cells[: size // 2]
        for order, name in enumerate(ORDER_NAMES):
            stored = in_order(cell_bytes(own), kind, order)
            readings.append(Reading(values.name(0), spec, name, stored, own))
    return readings


def _show(readings: list[Reading], values: Values, options: Namespace) -> None:
    is_repeated = options.repeat or options.every is not None
    stamp = output.now()[11:23] + "  " if is_repeated else ""
    if options.json:
        output.print_json(options.unit, readings)
    elif options.csv:
        output.print_csv(options.unit, readings)
    elif options.all:
        reference = reference_text(values.table, values.address)
        raw = cell_bytes(readings[-1].cells).hex(" ", 2).upper()
        print(f"{stamp}{values.name(0)} ({reference}) holds {raw}")
        output.print_grid(readings)
    else:
        for reading in readings:
            print(f"{stamp}{reading.address} = {reading.text}")
    sys.stdout.flush()
