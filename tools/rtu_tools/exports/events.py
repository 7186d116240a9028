"""An event log as a table."""

import struct
from collections.abc import Iterator

from rtu.features.events import record as event_record
from rtu.features.events.limits import LIMIT_NAMES
from rtu.modbus.address import parse_address
from rtu.modbus.pdu import HOLDING_REGISTERS
from rtu.points.scaling import to_text
from rtu.site.line import Line
from rtu.vendors.flow_computer.collecting.collector import collected_ring
from rtu_tools.exports.stamps import enron_moment
from rtu_tools.exports.state import StoredLog
from rtu_tools.exports.table import Cell, Numeral, Table, single
from rtu_tools.plans import PlannedSite

_HEADINGS = "record time kind limits register point old new value limit bitmap".split()


def own_events(site: PlannedSite, state: str) -> Table:
    section = site.section("features.events")
    log = StoredLog(state, "eventlog", section is not None, "an event log")
    subjects = {}
    for point in section["registers"] if section else ():
        subject = event_record.Subject(point, site.names.name(point), site.spec(point))
        subjects[subject.key] = subject

    def rows() -> Iterator[dict[str, Cell]]:
        for number, record in log.records():
            row = _decode(number, record)
            row["acknowledged"] = "yes" if number < log.acknowledged else "no"
            subject = subjects.get(event_record.key_of(record)) if record else None
            if record and subject:
                row["point"] = site.names.name(subject.point)
                if row["kind"] == "change":
                    for heading, at in (
                        ("old", event_record.OLD_AT),
                        ("new", event_record.NEW_AT),
                    ):
                        # The served float cannot hold every value.
                        if isinstance(row[heading], (int, Numeral)):
                            raw = record[at : at + subject.spec.size]
                            row[heading] = _exact(to_text(subject.spec, raw))
            yield row

    return Table([*_HEADINGS, "acknowledged"], rows())


def collected_events(site: PlannedSite, state: str, device: str) -> Table:
    name = collected_ring(device, 0)
    is_expected = site.collector(device, 0) is not None
    log = StoredLog(state, name, is_expected, f"events collected from {device}")
    names = _point_names(site, device)
    rows = (_decode(number, record) for number, record in log.records())
    return Table(_HEADINGS, (r | {"point": names.get(r.get("register"))} for r in rows))


def _exact(text: str) -> Cell:
    return Numeral(text) if text.lstrip("-")[:1].isdigit() else text


def _decode(number: int, record: bytes | None) -> dict[str, Cell]:
    row: dict[str, Cell] = {"record": number + 1}
    if record is None:
        return row | {"kind": "damaged"}
    bitmap, register, time, date, first, second = struct.unpack_from(">HHffff", record)
    row |= {"time": enron_moment(date, time), "bitmap": f"0x{bitmap:04X}"}
    if (bitmap, register) == (event_record.OVERFLOW, 0xFFFF):
        return row | {"kind": "overflow", "value": single(second)}
    row["register"] = register
    row["limits"] = " ".join(
        name
        for bit, name in enumerate(LIMIT_NAMES, event_record.FIRST_LIMIT_BIT)
        if bitmap >> bit & 1
    )
    if not event_record.is_alarm(record):
        return row | {"kind": "change", "old": single(first), "new": single(second)}
    kind = "alarm set" if bitmap & event_record.ALARM_SET else "alarm reset"
    return row | {"kind": kind, "value": single(first), "limit": single(second)}


def _point_names(site: PlannedSite, device: str) -> dict[Cell, str]:
    """By the device's address. An event names no table, so registers come first."""
    places = []
    for text in site.source.lines():
        line = Line(text)
        for key in ("from", "to") if line.command == "point" else ():
            owner, _, place = (line.text(key) or "").partition("@")
            if owner == device:
                try:
                    table, address, _ = parse_address(place)
                except ValueError:
                    continue
                name = Line(text).word("a name")
                places.append((table >= HOLDING_REGISTERS, address, name))
    return {address: name for _, address, name in sorted(places)}
