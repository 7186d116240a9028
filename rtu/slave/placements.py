"""The addresses that areas have handed out, kept for people to look up."""

from array import array

from rtu.points.store import Points


class Placements:
    def __init__(self, points: Points) -> None:
        self._points = points
        self.rows = array("H")  # point, table, first and last address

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
            lines.append(
                f"area: {self._points.names.name(point)} {place} ({reference})"
            )
        return lines
