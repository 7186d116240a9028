"""The point list, taken from the tables that the servers answer from."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, cast

from rtu.api import slaves_of
from rtu.logs.report_registers import REPORT_ADDRESSES, ReportRegisters
from rtu.modbus.address import reference_text
from rtu.modbus.kinds import ORDER_NAMES
from rtu.modbus.pdu import COILS, HOLDING_REGISTERS, TABLE_NAMES
from rtu.slave.flow import FlowSlave
from rtu.slave.form import Form
from rtu.slave.functions import Slave
from rtu.slave.packed import PackedForm
from rtu.slave.table import Table as Served
from rtu.station import Station
from rtu_tools.cli import CommandError
from rtu_tools.exports.appearance import appearance
from rtu_tools.exports.origins import Origins
from rtu_tools.exports.table import Cell, Numeral, Table, single

Row = dict[str, Cell]
HEADINGS = (
    "server,unit,table,address,bit,reference,name,read,write,access,type,order,"
    "registers,scale,offset,units,min,max,bad value,source,meaning,description"
).split(",")
_VENDOR_FUNCTIONS = range(65, 69)


@dataclass
class Section:
    """What one server offers."""

    server: str
    unit: int
    endpoint: str
    rows: list[Row]


def sections(station: Station, only: str | None) -> list[Section]:
    if not station.servers:
        raise CommandError(f"{station.source.name}: it has no server, so no point list")
    if only is not None and only not in station.servers:
        known = ", ".join(station.servers)
        raise CommandError(f"'{only}': no such server; expected one of: {known}")
    origins = Origins(station)
    found = []
    for name, slave in slaves_of(station).items():
        if only not in (None, name):
            continue
        rows = [*_points(slave, origins), *_logs(slave)]
        rows.sort(key=lambda row: (row["table"], row["address"], row.get("bit") or 0))
        host = slave.server
        if host.name == name:
            rows += _routes(slave)
        common: Row = {"server": name, "unit": slave.unit}
        endpoint = (
            host.connector.endpoint if hasattr(host, "channel") else host.endpoint
        )
        framing = host.framing.kind.__module__.rpartition(".")[2].upper()
        way = (
            f"{endpoint}, {'Modbus/TCP' if framing == 'MBAP' else framing + ' frames'}"
        )
        found.append(Section(name, slave.unit, way, [common | row for row in rows]))
    return found


def as_table(found: list[Section]) -> Table:
    return Table(HEADINGS, [row for section in found for row in section.rows])


def _entries(table: Served) -> Iterator[tuple[int, int, Form]]:
    for run, address in enumerate(table.starts):
        point = table.firsts[run]
        while address <= table.lasts[run]:
            form = table.form_of(run, point)
            yield address, point, form
            address += form.span
            point += 1


def _points(slave: Slave, origins: Origins) -> Iterator[Row]:
    numbering = getattr(slave, "numbering", None)
    for number, fixed in enumerate(slave.tables):
        for table in [fixed, numbering.loose[number]] if numbering else [fixed]:
            for address, point, form in _entries(table):
                for row in _rows(slave, origins, number, address, point, form):
                    if 2 * form.span < form.size and number >= HOLDING_REGISTERS:
                        note = "one address"
                        if table is not fixed:
                            note = f"by number: ask for {form.size // 2} registers"
                        row["meaning"] = f"{note}; {row['meaning']}".rstrip("; ")
                    elif form.span > 1 and not getattr(slave, "reads_parts", True):
                        if number >= HOLDING_REGISTERS and not row["meaning"]:
                            row["meaning"] = "read in one go"
                    yield row


def _rows(
    slave: Slave, origins: Origins, number: int, address: int, first: int, form: Form
) -> Iterator[Row]:
    """One row, or one for each point that has bits in the register."""
    points = slave.tables[number].points
    is_register = number >= HOLDING_REGISTERS
    is_packed = isinstance(form, PackedForm)
    fields = form.fields if isinstance(form, PackedForm) else [(0, first, form)]
    looks = [
        appearance(own, points.spec(point), is_packed or not is_register)
        for _, point, own in fields
    ]
    reads, writes = [], []
    if all(look.is_readable for look in looks):
        reads = _read_functions(slave, number, address, form.span)
    is_owned = any(point in (points.owners or ()) for _, point, _ in fields)
    if all(look.is_writable for look in looks) and not is_owned:
        writes = _write_functions(slave, number, form)
    for (bit, point, _), look in zip(fields, looks):
        bad = single(look.bad) if isinstance(look.bad, float) else look.bad
        yield _place(slave, number, address, reads, writes) | {
            "bit": bit if is_packed else None,
            "name": points.names.name(point) + look.suffix,
            "type": look.type,
            "order": ORDER_NAMES[form.order] if is_register else None,
            "registers": form.size // 2 if is_register else None,
            "scale": _number(look.scale),
            "offset": _number(look.offset),
            "units": look.units,
            "min": _number(look.low),
            "max": _number(look.high),
            "bad value": bad if reads else None,
            "source": origins.source(point),
            "meaning": look.meaning,
            "description": origins.descriptions.get(point),
        }


def _number(value: Fraction | None) -> Cell:
    if value is None:
        return None
    return int(value) if value.denominator == 1 else Numeral(f"{float(value):.15g}")


def _place(
    slave: Slave, number: int, address: int, reads: list[int], writes: list[int]
) -> Row:
    reads, writes = ([f for f in fs if f in slave.handlers] for fs in (reads, writes))
    ways = ["read"] * bool(reads) + ["write"] * bool(writes)
    return {
        "table": TABLE_NAMES[number],
        "address": address,
        "reference": reference_text(number, address),
        "read": " ".join(map(str, reads)),
        "write": " ".join(map(str, writes)),
        "access": "/".join(ways) or "none",
    }


def _like(slave: Slave, handler: object) -> list[int]:
    return [f for f in _VENDOR_FUNCTIONS if slave.handlers.get(f) is handler]


def _read_functions(slave: Slave, number: int, address: int, span: int) -> list[int]:
    functions = [number + 1]
    merged = getattr(slave, "merged", None)
    if merged and merged[number] is merged[number ^ 1]:
        inputs = slave.tables[number | 1]
        if not number & 1 and any(inputs.covers(address + n, 1) for n in range(span)):
            return []  # an input has the address too, and is read in its place
        functions = [number | 1, (number | 1) + 1]
    if 3 in functions:
        functions += _like(slave, FlowSlave.read)
    return [f for f in functions if f != 1 or getattr(slave, "reads_coils", True)]


def _write_functions(slave: Slave, number: int, form: Form) -> list[int]:
    if number == HOLDING_REGISTERS:
        return [6] * (form.size == 2) + [16] + _like(slave, FlowSlave.write)
    if number != COILS:
        return []
    if form.span == 1:
        return [5, 15]
    return [] if getattr(slave, "writes_one_point", False) else [15]


def _logs(slave: Slave) -> Iterator[Row]:
    if not isinstance(slave, FlowSlave):
        return
    reads = [3, 4, *_like(slave, FlowSlave.read)]

    def log(address: int, name: str, meaning: str) -> Row:
        place = _place(slave, HOLDING_REGISTERS, address, reads, [])
        return place | dict(name=name, type="log", source="RTU", meaning=meaning)

    for first, _, reader in slave.specials:
        service = cast(Any, reader).__self__
        if not isinstance(service, ReportRegisters):
            yield log(first, "event log", "up to 12 records of 20 bytes")
            continue
        for report in service._reports:
            address, name = first + report - 1, f"report {report}"
            if not service._is_plain:
                yield log(address, name, "its configuration, with a quantity of 1")
                address += REPORT_ADDRESSES
            yield log(address, name, "the record that the quantity names")
    for address, writer in slave.special_coils.items():
        is_on = cast(Any, writer).__self__.acknowledges_on
        meaning = "1 acknowledges" if is_on else "0 acknowledges, 1 clears the log"
        place = _place(slave, COILS, address, [], [5, 15])
        yield place | dict(name="event log", type="bool", source="RTU", meaning=meaning)


def _routes(slave: Slave) -> Iterator[Row]:
    if not hasattr(slave.server, "router"):
        return
    router = slave.server.router
    for unit, route in sorted(router.routes.items()):
        device = route.destination.device
        yield {
            "unit": unit,
            "type": "route",
            "access": "read" if route.read_only or router._read_only else "read/write",
            "source": f"unit {device.unit} on {device.link}",
            "meaning": "requests pass through; see the device's own list",
        }
