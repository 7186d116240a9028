"""Assembles collectors."""

from rtu.vendors.flow_computer.collecting.collector import Collection, Collector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.vendors.flow_computer.collecting import Section


def _class_for(report: int, is_indexed: bool) -> "type[Collector]":
    if not report:
        from rtu.vendors.flow_computer.collecting.event_collector import EventCollector

        return EventCollector
    if is_indexed:
        from rtu.vendors.flow_computer.collecting.indexed_collector import (
            IndexedCollector,
        )

        return IndexedCollector
    from rtu.vendors.flow_computer.collecting.sequence_collector import (
        SequenceCollector,
    )

    return SequenceCollector


def assemble(assembly: "Assembly", section: "Section") -> None:
    station = assembly.station
    collection = station.add(Collection())
    for line, device, report, is_indexed, keep, settings in section:
        kind = _class_for(report, is_indexed)
        collector = kind(station, station.devices[device], report, keep)
        collection.collectors[collector.ring.name] = assembly.configure(
            collector, settings
        )
        station.enlist(collector, line, "collect")
