"""The `events` and `timesync` lines, and the topics that stand for them."""

from rtu.config import fields
from rtu.config.builder import Builder, Part
from rtu.config.line import Line
from rtu.master.block import NEVER
from rtu.master.device import Device
from rtu.master.files import DeviceFiles

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from rtu.master.files import Routine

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


def _every_ms(line: Line, default: int) -> int:
    if (line.text("every") or "").lower() == "never":
        return NEVER
    return fields.milliseconds(line, "every", default, 1)


class EventLines(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._known = self.station.features["events"] = DeviceFiles()

    def events(self, line: Line) -> None:
        device = line.lookup(line.word("a device"), "device", self.station.devices)
        file = line.integer("file", 2, 1, 0xFFFF)
        self._add_file(line, device, file, _every_ms(line, 1000))

    def timesync(self, line: Line) -> None:
        device = line.lookup(line.word("a device"), "device", self.station.devices)
        text = line.text("offset") or "0ms"
        size = line.parse(fields.parse_duration_us, text[text[0] == "-" :]) // 1000
        if size > _MOST_OFFSET_MS:
            raise line.error(f"expected at most {_MOST_OFFSET_MS}ms either way")
        file = line.integer("file", 7, 1, 0xFFFF)
        offset_ms = -size if text[0] == "-" else size
        self._add_sync(line, device, file, _every_ms(line, 600_000), offset_ms)

    def add(
        self, line: Line, device: Device, index: int, vector: "Sequence[float]"
    ) -> None:
        """A topic of type 101 or 102."""
        file = _field(line, vector, 4, "BaseAddress", 0, 0xFFFF)
        every_ms = min(_field(line, vector, 6, "Interval", 0, 0x7FFFFFFF), _LONGEST_MS)
        is_events = vector[3] == _EVENT_TOPIC
        if file not in ((2, 5) + _SELF_CLEARING if is_events else (7,)):
            expected = "event file 2, 5, 11 or 12" if is_events else "7, the time file"
            raise line.error("expected " + expected, "BaseAddress")
        if not vector[0]:
            return
        routine: Routine
        if is_events:
            routine = self._add_file(line, device, file, every_ms)
        else:
            offset_ms = _field(
                line, vector, 7, "Delta", -_MOST_OFFSET_MS, _MOST_OFFSET_MS
            )
            routine = self._add_sync(line, device, file, every_ms, offset_ms)
        self._known.topics[device.name, index] = routine

    def _add_file(
        self, line: Line, device: Device, file: int, every_ms: int
    ) -> "Routine":
        from rtu.master.event_files import MOST_FILE_REGISTERS, EventFile

        if device.name in self._known.files:
            raise line.error("this device has an event file already", device.name)
        if device.is_broadcast():
            raise line.error("unit 0 is a broadcast here, and nobody answers it")
        events = self._known.files[device.name] = EventFile(self.station, device)
        events.file = file
        events.clears_itself = line.flag("self-clearing", file in _SELF_CLEARING)
        events.record_size = line.integer("record-size", 8, 1, MOST_FILE_REGISTERS)
        events.records_at = line.integer("records-at", 2, 0, _LAST_RECORD)
        events.clear_at = line.integer("clear-at", 0, 0, _LAST_RECORD)
        events.count_at = line.integer("count-at", 0, 0, _LAST_RECORD)
        events.overflow_at = line.integer("overflow-at", 1, 0, _LAST_RECORD)
        apart = abs(events.count_at - events.overflow_at)
        if apart >= MOST_FILE_REGISTERS:
            raise line.error("expected count-at= and overflow-at= at most 123 apart")
        mask = line.integer("overflow-mask", 0xFFFF if apart else 0x8000, 0, 0xFFFF)
        if mask & 1 and not apart:
            raise line.error("the count has the low bits of this register")
        events.overflow_mask = mask
        return self._enlist(line, events, every_ms)

    def _add_sync(
        self, line: Line, device: Device, file: int, every_ms: int, offset_ms: int
    ) -> "Routine":
        from rtu.master.time_sync import TimeSync

        if device.name in self._known.syncs:
            raise line.error("this device has a time sync already", device.name)
        sync = self._known.syncs[device.name] = TimeSync(self.station, device)
        sync.file = file
        sync.offset_ms = offset_ms
        sync.time_at = line.integer("time-at", 0, 0, _LAST_RECORD)
        return self._enlist(line, sync, every_ms)

    def _enlist(self, line: Line, routine: "Routine", every_ms: int) -> "Routine":
        routine.interval_ms = max(every_ms, 0)
        self.station.enlist(routine, line.number, line.command)
        return routine


PART = EventLines
