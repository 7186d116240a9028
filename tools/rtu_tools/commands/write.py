"""`rtu write`."""

from argparse import ArgumentParser, Namespace
from contextlib import closing, suppress

from rtu.client import Client
from rtu.modbus.address import WHOLE
from rtu.modbus.kinds import KIND_NAMES
from rtu.modbus.pdu import COILS, HOLDING_REGISTERS
from rtu.points.scaling import to_raw, to_text
from rtu_cpython import DesktopPort
from rtu_tools.cli import CommandError
from rtu_tools.commissioning import arguments
from rtu_tools.commissioning.advice import ECHO
from rtu_tools.commissioning.session import NO_ANSWER, Failure, Session
from rtu_tools.commissioning.values import Values, add_value_options, read_cells

_LARGEST = {COILS: 1968, HOLDING_REGISTERS: 123}


def configure(parser: ArgumentParser) -> None:
    arguments.add_words(parser, "LINK ADDRESS [TYPE] VALUE...")
    arguments.add_unit_and_timeout(parser)
    add_value_options(parser)
    parser.add_argument(
        "--multiple",
        action="store_true",
        help="use function 15 or 16 for a single coil or register too",
    )


def main(options: Namespace) -> int:
    link, words = arguments.split_link(options.words)
    kind = words.pop(1) if words[1:] and words[1].lower() in KIND_NAMES else None
    if len(words) < 2:
        raise CommandError("expected ADDRESS [TYPE] VALUE... after the link")
    values = Values(words[0], kind, options)
    stored = _encode(values, words[1:])
    try:
        with closing(DesktopPort()) as port:
            session = Session(port, link, unit=options.unit, timeout=options.timeout)
            with closing(session):
                session.ask(lambda c: _write(c, values, stored, options.multiple))
                is_broadcast = session.client.device.is_broadcast()
                if not is_broadcast:
                    _rule_out_echo(session, values)
    except Failure as failure:
        return failure.report()
    outcome = "broadcast, which nobody confirms" if is_broadcast else "written"
    for index, data in enumerate(stored):
        print(f"{values.name(index)} = {to_text(values.spec, data)} {outcome}")
    return 0


def _encode(values: Values, texts: list[str]) -> list[bytes]:
    if values.table not in _LARGEST:
        raise CommandError(f"{values.name(0)} is an input; expected coil:N or hr:N")
    values.check_count(len(texts))
    most = _LARGEST[values.table] // values.span
    if len(texts) > most:
        raise CommandError(f"{len(texts)} values: one write takes at most {most}")
    stored = []
    for text in texts:
        try:
            stored.append(to_raw(values.spec, text))
        except ValueError as error:
            raise CommandError(f"{text!r}: {error}; nothing was sent")
    return stored


def _write(client: Client, values: Values, stored: list[bytes], multiple: bool) -> None:
    address = values.address
    if values.bit != WHOLE:
        width = values.kind + 1
        mask = (1 << width * len(stored)) - 1
        bits = sum(data[1] << width * index for index, data in enumerate(stored))
        mask, bits = (
            values.cells((number << values.bit).to_bytes(2, "big"))[0]
            for number in (mask, bits)
        )
        client.mask_write_register(address, mask ^ 0xFFFF, bits)
        return
    cells = [cell for data in stored for cell in values.cells(data)]
    is_single = len(cells) == 1 and not multiple
    if values.is_bits and is_single:
        client.write_coil(address, bool(cells[0]))
    elif values.is_bits:
        client.write_coils(address, [bool(cell) for cell in cells])
    elif is_single:
        client.write_register(address, cells[0])
    else:
        client.write_registers(address, cells)


def _rule_out_echo(session: Session, values: Values) -> None:
    """Functions 5, 6 and 22 are confirmed by a copy of the request; a read is not."""
    if session.link.option("echo") or not session.has_heard_itself():
        return
    session.client.device.retries = 0
    with suppress(Failure):
        session.ask(lambda client: read_cells(client, values.table, values.address, 1))
    if session.has_heard_itself():
        text = "the write was sent once, but its confirmation was only an echo"
        raise Failure(NO_ANSWER, text, [ECHO, "read the value to see if it was taken"])
