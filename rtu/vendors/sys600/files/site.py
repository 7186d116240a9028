"""The `events` and `timesync` lines, and the topics that stand for them."""

from rtu.site import fields
from rtu.site.line import Line
from rtu.site.part import Part
from rtu.vendors.sys600.files.requests import MOST_FILE_REGISTERS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from rtu.plan import Settings
    from rtu.site.links import Device
    from rtu.site.reader import Reader
    from rtu.vendors.sys600.files import Section

_EVENT_TOPIC = 101
_SELF_CLEARING = (11, 12)
_LAST_RECORD = 9999
_LONGEST_MS = 5 * 86_400_000
_MOST_OFFSET_MS = 65_535


def _field(
    line: Line, vector: "Sequence[float]", at: int, name: str, low: int, high: int
) -> int:
    if at >= len(vector):
        raise line.error("the vector ends before this field", name)
    if not low <= vector[at] <= high or vector[at] != int(vector[at]):
        raise line.error(f"expected a whole number from {low} to {high}", name)
    return int(vector[at])


def _event_file(line: Line, device: "Device", file: int) -> "Settings":
    device.require_answers(line)
    settings: Settings = {
        "clears_itself": line.flag("self-clearing", file in _SELF_CLEARING),
        "record_size": line.integer("record-size", 8, 1, MOST_FILE_REGISTERS),
        "records_at": line.integer("records-at", 2, 0, _LAST_RECORD),
        "clear_at": line.integer("clear-at", 0, 0, _LAST_RECORD),
        "count_at": line.integer("count-at", 0, 0, _LAST_RECORD),
        "overflow_at": line.integer("overflow-at", 1, 0, _LAST_RECORD),
    }
    apart = abs(settings["count_at"] - settings["overflow_at"])
    if apart >= MOST_FILE_REGISTERS:
        raise line.error("expected count-at= and overflow-at= at most 123 apart")
    mask = line.integer("overflow-mask", 0xFFFF if apart else 0x8000, 0, 0xFFFF)
    if mask & 1 and not apart:
        raise line.error("the count has the low bits of this register")
    settings["overflow_mask"] = mask
    return settings


class FileLines(Part):
    package = "rtu.vendors.sys600.files"

    def __init__(self, reader: "Reader") -> None:
        super().__init__(reader)
        self._section: Section = []

    def read(self, line: Line) -> None:
        device = line.lookup(line.word("a device"), "device", self.reader.devices)
        if line.command == "events":
            file = line.integer("file", 2, 1, 0xFFFF)
            self._add(line, device, 0, file, fields.interval_ms(line, 1000, 1), None)
            return
        text = line.text("offset") or "0ms"
        size = line.parse(fields.parse_duration_us, text[text[0] == "-" :]) // 1000
        if size > _MOST_OFFSET_MS:
            raise line.error(f"expected at most {_MOST_OFFSET_MS}ms either way")
        file = line.integer("file", 7, 1, 0xFFFF)
        offset_ms = -size if text[0] == "-" else size
        self._add(
            line, device, 0, file, fields.interval_ms(line, 600_000, 1), offset_ms
        )

    def add_topic(
        self, line: Line, device: "Device", index: int, vector: "Sequence[float]"
    ) -> None:
        """A topic of type 101 or 102."""
        file = _field(line, vector, 4, "BaseAddress", 0, 0xFFFF)
        every_ms = min(_field(line, vector, 6, "Interval", 0, 0x7FFFFFFF), _LONGEST_MS)
        is_events = vector[3] == _EVENT_TOPIC
        if file not in ((2, 5) + _SELF_CLEARING if is_events else (7,)):
            expected = "event file 2, 5, 11 or 12" if is_events else "7, the time file"
            raise line.error("expected " + expected, "BaseAddress")
        most = _MOST_OFFSET_MS
        offset_ms = None if is_events else _field(line, vector, 7, "Delta", -most, most)
        self._add(line, device, index, file, every_ms, offset_ms)

    def _add(
        self,
        line: Line,
        device: "Device",
        index: int,
        file: int,
        every_ms: int,
        offset_ms: "int | None",
    ) -> None:
        """A time sync has an offset, and an event file none."""
        is_sync = offset_ms is not None
        if any(row[2:4] == (device.name, is_sync) for row in self._section):
            what = "a time sync" if is_sync else "an event file"
            raise line.error(f"this device has {what} already", device.name)
        settings: Settings = {"file": file, "interval_ms": max(every_ms, 0)}
        if is_sync:
            settings["offset_ms"] = offset_ms
            settings["time_at"] = line.integer("time-at", 0, 0, _LAST_RECORD)
        else:
            settings.update(_event_file(line, device, file))
        self._section.append(
            (line.number, line.command, device.name, is_sync, index, settings)
        )

    def section(self) -> "Section":
        return self._section


PART = FileLines
