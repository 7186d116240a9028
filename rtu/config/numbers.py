"""The `number=` option: the point numbers that a server with `numbers=yes` serves."""

from rtu.config.builder import Builder, Part
from rtu.config.line import Line
from rtu.config.maps import ENTRY, Look, Maps, Style
from rtu.modbus.address import WHOLE
from rtu.modbus.kinds import DOUBLE
from rtu.modbus.pdu import COILS, DISCRETE_INPUTS, HOLDING_REGISTERS, INPUT_REGISTERS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.slave.dialect import Dialect
    from rtu.slave.numbering import Numbering

STATUS_NUMBERS = range(50000, 50008)


class Numbers(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._lines: list[tuple[int, int, int, str]] = []  # number, point, line, side
        self._servers: list[tuple[str, Dialect, list[tuple[int, int]]]] = []
        self._loose: dict[str, Maps] = {}

    def add_number(self, line: Line, point: int) -> None:
        number = line.integer("number", 0, 1, 65535)
        is_counter = line.has("pin") and (line.text("io") or "").lower() == "counter"
        side = "output" if line.has("to") else "input" if is_counter else ""
        self._lines.append((number, point, line.number, side))

    def find(self, number: int, is_binary: bool) -> int:
        """The point that has this number, or -1."""
        for known, point, _, _ in self._lines:
            if known == number and is_binary == self._is_binary(point):
                return point
        return -1

    def serve(self, line: Line, name: str, slave: "Dialect") -> None:
        from rtu.config.extras import number_ranges

        pairs: list[tuple[int, int]] = []
        for first, last in sorted(number_ranges(line, "long-points", 1, 65534)):
            end = first - 1 + 2 * (last - first) + 1
            if end > 0xFFFE or (pairs and first - 1 <= pairs[-1][1]):
                raise line.error(
                    "each point takes two addresses; expected room for them"
                )
            pairs.append((first - 1, end))
        self._servers.append((name, slave, pairs))
        self.builder.part("servers").laid_out.append(self.lay_out)

    def _is_binary(self, point: int) -> bool:
        return self.station.points.spec(point).kind <= DOUBLE

    def _tables(self, number: int, point: int, side: str) -> "tuple[int, ...]":
        """Physical inputs and outputs are in one table each, derived points in both."""
        points = self.station.points
        if self._is_binary(point):
            both: tuple[int, ...] = (COILS, DISCRETE_INPUTS)
            if number in STATUS_NUMBERS:
                return both
        else:
            both = (HOLDING_REGISTERS, INPUT_REGISTERS)
        has_sink = point in points.sinks
        if side == "output" or (not side and has_sink and points.spec(point).writable):
            return both[:1]
        return both[1:] if has_sink or points.source(point) is not None else both

    def finish(self) -> None:
        taken: dict[tuple[int, int], int] = {}
        for name, _, _ in self._servers:
            self._loose[name] = Maps(self.builder)
            self.builder.part("maps").private_to.add(name)
        maps = self.builder.part("maps")
        there = {
            (table, row[at] + 1, row[at + 1])
            for table, row in enumerate(maps.entries)
            for at in range(0, len(row), ENTRY)
            if not row[at + 2]
        }
        for number, point, line_number, side in self._lines:
            line = self.builder.line_at(line_number)
            line.last = f"number={number}"
            for table in self._tables(number, point, side):
                if taken.setdefault((table, number), line_number) != line_number:
                    raise line.error(
                        f"line {taken[table, number]} has this number; expected another"
                    )
                # A point's own at= may have put it there already.
                for name, _, pairs in (
                    () if (table, number, point) in there else self._servers
                ):
                    self._place(line, name, pairs, table, number - 1, point)

    def _place(
        self,
        line: Line,
        server: str,
        pairs: "list[tuple[int, int]]",
        table: int,
        address: int,
        point: int,
    ) -> None:
        look = Look()
        look.server = server
        maps = self.builder.part("maps")
        if table >= HOLDING_REGISTERS:
            for first, last in pairs:
                if first <= address <= last:
                    address = first + 2 * (address - first)
                    if address > last:
                        raise line.error("the long-points of a server use this address")
                    if self.station.points.spec(point).size != 4:
                        raise line.error(
                            "a point among long-points takes a 32-bit type"
                        )
                    break
            else:
                look.span = 1
                maps = self._loose[server]
        maps.add(line, (table, address, WHOLE), point, look)

    def lay_out(self, server: str, style: Style) -> None:
        from rtu.config.layouts import lay_out
        from rtu.slave.numbering import Numbering

        for name, slave, pairs in self._servers:
            if name == server and slave.numbering is None:
                loose = lay_out(self._loose[name], name, style)
                slave.numbering = Numbering(slave.tables, loose, pairs)
                for table in (HOLDING_REGISTERS, INPUT_REGISTERS):
                    self._check_hidden(slave.numbering, self._loose[name], table)

    def _check_hidden(self, numbering: "Numbering", maps: Maps, table: int) -> None:
        entries = maps.entries[table]
        for at in range(0, len(entries), ENTRY):
            address = entries[at]
            for step in range(self.station.points.spec(entries[at + 1]).size // 2):
                if numbering.is_fixed(table, address + step):
                    raise self.builder.line_at(entries[at + 3]).error(
                        "at=, map or long-points uses this address; expected a free one",
                        f"number={address + 1}",
                    )


PART = Numbers
