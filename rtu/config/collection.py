"""The `collect` line."""

from rtu.config import fields
from rtu.config.builder import Builder, Part
from rtu.config.line import Line
from rtu.logs.collector import Collection, Collector
from rtu.master.device import Device

_VALUE_FORMATS = ("float", "long", "ulong")


class CollectLines(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._known = self.station.features["collection"] = Collection()

    def collect(self, line: Line) -> None:
        device = line.lookup(line.word("a device"), "device", self.station.devices)
        if device.is_broadcast():
            raise line.error("unit 0 is a broadcast here, and nobody answers it")
        if line.keyword(("events", "report")) == "events":
            collector = self._events(line, device)
        else:
            collector = self._report(line, device)
        self.builder.claim(line, str(collector).lower())  # files may ignore case
        collector.function = line.integer("function", 3, 3, 4)
        self._known.collectors[collector.ring.name] = collector
        self.station.enlist(collector, line.number, line.command)

    def _events(self, line: Line, device: Device) -> Collector:
        from rtu.logs.event_collector import EventCollector

        line.required(
            "acknowledge", "on (plain Enron; it clears an S600+) or off (S600+)"
        )
        is_on = line.choice("acknowledge", ("off", "on"))
        keep = line.integer("keep", 1000, 100, 100_000)
        events = EventCollector(self.station, device, 0, keep)
        events.acknowledgement = 0xFF00 if is_on else 0
        events.address = line.integer("at", 32, 0, 0xFFFF)
        events.interval_ms = fields.milliseconds(line, "every", 10_000, 1)
        if (line.text("rewind") or "").lower() != "coil":
            events.rewind_ms = fields.milliseconds(line, "rewind", 0, 1)
        elif is_on:
            events.rewinds_by_coil = True
        else:
            raise line.error("with acknowledge=off, that write would acknowledge")
        return events

    def _report(self, line: Line, device: Device) -> Collector:
        number = line.whole(line.word("a report number"), 1, 20)
        line.required("layout", "enron or floboss")
        is_floboss = line.choice("layout", ("enron", "floboss"))
        keep = line.integer("keep", 1000, 2, 100_000)
        address = line.integer("at", 701, 0, 0xFFFF - 40) + number - 1
        report: Collector
        if line.has("index") or line.has("size") or not is_floboss:
            report = self._indexed(line, device, number, keep)
            address += 20 * is_floboss
        else:
            from rtu.logs.sequence_collector import SequenceCollector

            report = SequenceCollector(self.station, device, number, keep)
        report.address = address
        report.interval_ms = fields.milliseconds(line, "every", 60_000, 1)
        return report

    def _indexed(self, line: Line, device: Device, number: int, keep: int) -> Collector:
        from rtu.logs.indexed_collector import INDEX_FORMATS, IndexedCollector

        report = IndexedCollector(self.station, device, number, keep)
        table, _, address = line.required("index", "hr:ADDRESS").lower().partition(":")
        if table not in ("hr", "ir"):
            raise line.error("expected hr:ADDRESS or ir:ADDRESS")
        report.index_function = 3 if table == "hr" else 4
        report.index_address = line.whole(address, 0, 0xFFFF)
        report.size = line.whole(line.required("size", "RECORDS"), 2, 0xFFFF)
        report.index_format = line.choice("index-format", INDEX_FORMATS)
        report.index_quantity = line.integer("index-addresses", 1, 1, 2)
        report.index_is_next = line.choice("index-is", ("newest", "next")) == 1
        report.first_index = line.integer("first-index", 1, 0, 1)
        text = line.text("values")
        report.columns = text.split(",") if text else []
        for column in report.columns:
            name, colon, form = column.partition(":")
            if not name or (colon and form not in _VALUE_FORMATS):
                raise line.error("expected NAME, NAME:long or NAME:ulong", column)
        return report


PART = CollectLines
