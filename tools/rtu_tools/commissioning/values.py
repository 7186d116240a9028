"""Typed values at an address, and the requests that move them."""

from argparse import ArgumentParser, Namespace

from rtu.client import Client
from rtu.modbus.address import WHOLE, address_text, parse_address
from rtu.modbus.kinds import BOOL, DOUBLE, KIND_NAMES, KIND_SIZES, TEXT, U16, reorder
from rtu.modbus.pdu import HOLDING_REGISTERS
from rtu.site import fields
from rtu.site.compose import compose
from rtu.site.line import Line
from rtu.site.specs import read_spec
from rtu_tools.cli import CommandError
from rtu_tools.commissioning.arguments import whole


def add_value_options(parser: ArgumentParser) -> None:
    parser.add_argument("--order", help="abcd (default), cdab, badc or dcba")
    parser.add_argument("--scale", metavar="X", help="value = raw * scale + offset")
    parser.add_argument("--offset", metavar="X")
    parser.add_argument(
        "--length", type=whole(1, 246), metavar="BYTES", help="the size of a text"
    )


def largest_read(table: int) -> int:
    return 2000 if table < HOLDING_REGISTERS else 125


def read_cells(client: Client, table: int, address: int, count: int) -> list[int]:
    """Bits or registers, as numbers."""
    read = (
        client.read_coils,
        client.read_discrete_inputs,
        client.read_holding_registers,
        client.read_input_registers,
    )[table]
    return [int(cell) for cell in read(address, count)]


def cell_bytes(registers: list[int]) -> bytes:
    return b"".join(register.to_bytes(2, "big") for register in registers)


def in_order(data: bytes, kind: int, order: int) -> bytes:
    """From wire order to stored order, or back."""
    result = bytearray(size := len(data))
    reorder(result, 0, data, 0, size, fields.effective_order(order, kind, size))
    return bytes(result)


class Values:
    """A row of values of one type. The words are checked as a `point` line's are."""

    def __init__(self, address: str, kind: str | None, options: Namespace) -> None:
        given = {key: getattr(options, key) for key in ("order", "scale", "offset")}
        line = Line(compose(("point", kind or "u16"), given))
        self.kind = KIND_NAMES.index(line.keyword(KIND_NAMES))
        line.last = address
        table, _, bit = line.parse(parse_address, address)
        self.is_bits = table < HOLDING_REGISTERS
        if kind is None:
            self.kind = BOOL if self.is_bits or bit != WHOLE else U16
        if (self.kind == TEXT) != (options.length is not None):
            raise CommandError("the type text and --length BYTES go together")
        size = KIND_SIZES[self.kind] or options.length + 1 & ~1
        self.table, self.address, self.bit = fields.place(
            line, address, self.kind, size
        )
        if self.kind <= DOUBLE and not self.is_bits and bit == WHOLE:
            raise line.error(f"expected a bit of the register too, such as {address}.0")
        self.order = fields.byte_order(line, 0)
        self.spec, _ = read_spec(line, self.kind, size, read_only=False)
        self.span = self.kind + 1 if self.is_bits else size // 2

    def check_count(self, count: int) -> None:
        if self.bit != WHOLE and self.bit + count * (self.kind + 1) > 16:
            raise CommandError(f"{count} values from {self.name(0)} run past bit 15")
        if self.address + self.cell_count(count) > 0x10000:
            raise CommandError(f"{count} values from {self.name(0)} run past 65535")

    def cell_count(self, count: int) -> int:
        return count * self.span if self.bit == WHOLE else 1

    def name(self, index: int) -> str:
        if self.bit == WHOLE:
            return address_text(self.table, self.address + index * self.span)
        bit = self.bit + index * (self.kind + 1)
        return f"{address_text(self.table, self.address)}.{bit}"

    def read(self, client: Client, count: int) -> list[int]:
        """In as many requests as it takes, none of which splits a value."""
        total = self.cell_count(count)
        step = largest_read(self.table) // self.span * self.span
        cells = []
        for at in range(0, total, step):
            size = min(step, total - at)
            cells += read_cells(client, self.table, self.address + at, size)
        return cells

    def stored(self, cells: list[int], index: int) -> bytes:
        if self.bit != WHOLE:
            register = int.from_bytes(
                in_order(cell_bytes(cells), U16, self.order), "big"
            )
            field = register >> self.bit + index * (self.kind + 1)
            return cell_bytes([field & 1 + 2 * self.kind])
        own = cells[index * self.span : (index + 1) * self.span]
        if self.is_bits:
            return cell_bytes([sum(bit << at for at, bit in enumerate(own))])
        return in_order(cell_bytes(own), self.kind, self.order)

    def cells(self, stored: bytes) -> list[int]:
        if self.is_bits:
            return [stored[1] >> at & 1 for at in range(self.span)]
        data = in_order(stored, self.kind, self.order)
        return [data[at] << 8 | data[at + 1] for at in range(0, len(data), 2)]
