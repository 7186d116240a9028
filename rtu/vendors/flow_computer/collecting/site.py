"""The `collect` line."""

from rtu.site import fields
from rtu.site.line import Line
from rtu.site.part import Part

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.plan import Settings
    from rtu.site.reader import Reader
    from rtu.vendors.flow_computer.collecting import Section

_VALUE_FORMATS = ("float", "long", "ulong")
_INDEX_FORMATS = ("float", "int", "long-int")


def _events(line: Line) -> "Settings":
    line.required("acknowledge", "on (plain Enron; it clears an S600+) or off (S600+)")
    is_on = line.choice("acknowledge", ("off", "on"))
    settings = {
        "acknowledgement": 0xFF00 if is_on else 0,
        "address": line.integer("at", 32, 0, 0xFFFF),
        "interval_ms": fields.milliseconds(line, "every", 10_000, 1),
    }
    if (line.text("rewind") or "").lower() != "coil":
        settings["rewind_ms"] = fields.milliseconds(line, "rewind", 0, 1)
    elif is_on:
        settings["rewinds_by_coil"] = True
    else:
        raise line.error("with acknowledge=off, that write would acknowledge")
    return settings


def _index(line: Line) -> "Settings":
    table, _, address = line.required("index", "hr:ADDRESS").lower().partition(":")
    if table not in ("hr", "ir"):
        raise line.error("expected hr:ADDRESS or ir:ADDRESS")
    settings: Settings = {
        "index_function": 3 if table == "hr" else 4,
        "index_address": line.whole(address, 0, 0xFFFF),
        "size": line.whole(line.required("size", "RECORDS"), 2, 0xFFFF),
        "index_format": line.choice("index-format", _INDEX_FORMATS),
        "index_quantity": line.integer("index-addresses", 1, 1, 2),
        "index_is_next": line.choice("index-is", ("newest", "next")) == 1,
        "first_index": line.integer("first-index", 1, 0, 1),
    }
    text = line.text("values")
    settings["columns"] = text.split(",") if text else []
    for column in settings["columns"]:
        name, colon, form = column.partition(":")
        if not name or (colon and form not in _VALUE_FORMATS):
            raise line.error("expected NAME, NAME:long or NAME:ulong", column)
    return settings


class CollectLines(Part):
    package = "rtu.vendors.flow_computer.collecting"

    def __init__(self, reader: "Reader") -> None:
        super().__init__(reader)
        self._section: Section = []

    def read(self, line: Line) -> None:
        device = line.lookup(line.word("a device"), "device", self.reader.devices)
        device.require_answers(line)
        what = line.keyword(("events", "report"))
        number, is_indexed = 0, False
        if what == "events":
            settings = _events(line)
        else:
            number = line.whole(line.word("a report number"), 1, 20)
            what += f" {number}"
            line.required("layout", "enron or floboss")
            is_floboss = line.choice("layout", ("enron", "floboss"))
            address = line.integer("at", 701, 0, 0xFFFF - 40) + number - 1
            is_indexed = line.has("index") or line.has("size") or not is_floboss
            settings = _index(line) if is_indexed else {}
            settings["address"] = address + 20 * (is_indexed and is_floboss)
            settings["interval_ms"] = fields.milliseconds(line, "every", 60_000, 1)
        keep = line.integer("keep", 1000, 2 if number else 100, 100_000)
        # The names of files may ignore case.
        self.reader.claim(line, f"collect {device.name} {what}".lower())
        settings["function"] = line.integer("function", 3, 3, 4)
        self._section.append(
            (line.number, device.name, number, is_indexed, keep, settings)
        )

    def section(self) -> "Section":
        return self._section


PART = CollectLines
