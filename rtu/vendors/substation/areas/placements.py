"""The addresses that areas have handed out, kept for people to look up."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.points.names import Names
    from rtu.vendors.substation.areas import Section


class Placements:
    key = "areas"

    def __init__(self, names: "Names", rows: "Section") -> None:
        self._names = names
        self.rows = rows

    def status_lines(self) -> "list[str]":
        from rtu.modbus.address import address_text, reference_text

        lines = []
        rows = self.rows
        for at in range(0, len(rows), 4):
            point, table, first, last = rows[at : at + 4]
            place, reference = address_text(table, first), reference_text(table, first)
            if last > first:
                place += f"-{last}"
                reference += "-" + reference_text(table, last)
            lines.append(f"area: {self._names.name(point)} {place} ({reference})")
        return lines
