"""The modpoll tool's lists: no header, and `ref` rows under the `poll` that reads them."""

from collections.abc import Iterator

from rtu_tools.importers.registers.columns import Entry
from rtu_tools.importers.registers.files import Sheet

_REF = ("name", "address", "type", "access", "units", "multiplier")


def is_modpoll(sheet: Sheet) -> bool:
    return {"device", "poll", "ref"} <= {row.cells[0].lower() for row in sheet.rows}


def entries(sheet: Sheet) -> Iterator[Entry]:
    poll: dict[str, str] = {}
    devices = 0
    for row in sheet.rows:
        word = row.cells[0].lower()
        devices += word == "device"
        if devices > 1:
            yield Entry(row, {}, fault="another device; give it a file of its own")
        elif word == "poll":
            poll = dict(zip(("table", "order"), row.cells[1:5:3], strict=False))
        elif word == "ref":
            values = poll | dict(zip(_REF, row.cells[1:], strict=False))
            values = {role: text for role, text in values.items() if text}
            yield Entry(row, values, fault="" if "address" in values else "no address")
        else:
            yield Entry(row, {})
