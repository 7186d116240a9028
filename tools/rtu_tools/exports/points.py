"""The point list, taken from the tables that the servers answer from."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from rtu.modbus.address import reference_text
from rtu.modbus.kinds import ORDER_NAMES
from rtu.modbus.pdu import COILS, HOLDING_REGISTERS, TABLE_NAMES
from rtu.vendors.flow_computer.serving.report_registers import REPORT_ADDRESSES
from rtu_tools.cli import CommandError
from rtu_tools.exports.appearance import appearance, byte_order
from rtu_tools.exports.functions import Functions, own_plan
from rtu_tools.exports.origins import Origins
from rtu_tools.exports.table import Cell, Numeral, Table, single
from rtu_tools.plans import Form, PlannedSite, endpoint_of

if TYPE_CHECKING:
    from rtu.plan import ServerPlan

Row = dict[str, Cell]
HEADINGS = (
    "server,unit,table,address,bit,reference,name,read,write,access,type,order,"
    "registers,scale,offset,units,min,max,bad value,source,meaning,description"
).split(",")


@dataclass
class Section:
    """What one server offers."""

    server: str
    unit: int
    endpoint: str
    rows: list[Row]


def sections(site: PlannedSite, only: str | None) -> list[Section]:
    if not site.servers:
        raise CommandError(f"{site.source.name}: it has no server, so no point list")
    if only is not None and only not in site.servers:
        known = ", ".join(site.servers)
        raise CommandError(f"'{only}': no such server; expected one of: {known}")
    origins = Origins(site)
    return [
        _Listing(site, server, origins).section()
        for name, server in site.servers.items()
        if only in (None, name)
    ]


def as_table(found: list[Section]) -> Table:
    return Table(HEADINGS, [row for section in found for row in section.rows])


def _number(value: Fraction | None) -> Cell:
    if value is None:
        return None
    return int(value) if value.denominator == 1 else Numeral(f"{float(value):.15g}")


class _Listing:
    """Makes the rows of one server."""

    def __init__(
        self, site: PlannedSite, server: "ServerPlan", origins: Origins
    ) -> None:
        self._site = site
        self._server = server
        self._origins = origins
        self._functions = Functions(site, server)

    def section(self) -> Section:
        name, unit, wire = (
            self._server["name"],
            self._server["unit"],
            self._server["wire"],
        )
        rows = [*self._points(), *self._logs()]
        rows.sort(key=lambda row: (row["table"], row["address"], row.get("bit") or 0))
        rows += self._routes()
        common: Row = {"server": name, "unit": unit}
        framer = wire["framer"].upper()
        frames = "Modbus/TCP" if framer == "MBAP" else framer + " frames"
        way = f"{endpoint_of(wire)}, {frames}"
        return Section(name, unit, way, [common | row for row in rows])

    def _points(self) -> Iterator[Row]:
        fixed = self._server["layout"]
        numbers = own_plan(self._site, "vendors.scadapack.numbers", self._server)
        reads_parts = self._functions.dialect.get("reads_parts", True)
        for layout in [fixed, numbers["loose"]] if numbers else [fixed]:
            for table in range(4):
                for address, point, form in self._site.served(layout, table):
                    for row in self._rows(table, address, point, form):
                        if 2 * form.span < form.size and table >= HOLDING_REGISTERS:
                            note = "one address"
                            if layout != fixed:
                                note = f"by number: ask for {form.size // 2} registers"
                            row["meaning"] = f"{note}; {row['meaning']}".rstrip("; ")
                        elif form.span > 1 and not reads_parts:
                            if table >= HOLDING_REGISTERS and not row["meaning"]:
                                row["meaning"] = "read in one go"
                        yield row

    def _rows(self, table: int, address: int, first: int, form: Form) -> Iterator[Row]:
        """One row, or one for each point that has bits in the register."""
        site, origins = self._site, self._origins
        is_register = table >= HOLDING_REGISTERS
        is_packed = form.maker == "packed"
        fields = form.detail if is_packed else [(0, first, form)]
        looks = [
            appearance(site, Form(*own), site.spec(point), is_packed or not is_register)
            for _, point, own in fields
        ]
        reads, writes = [], []
        if all(look.is_readable for look in looks):
            reads = self._functions.reads(table, address, form.span)
        is_owned = any(point in origins.owners for _, point, _ in fields)
        if all(look.is_writable for look in looks) and not is_owned:
            writes = self._functions.writes(table, form)
        for (bit, point, _), look in zip(fields, looks):
            bad = single(look.bad) if isinstance(look.bad, float) else look.bad
            yield self._place(table, address, reads, writes) | {
                "bit": bit if is_packed else None,
                "name": site.names.name(point) + look.suffix,
                "type": look.type,
                "order": ORDER_NAMES[byte_order(form)] if is_register else None,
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

    def _place(
        self, table: int, address: int, reads: list[int], writes: list[int]
    ) -> Row:
        reads, writes = self._functions.known(reads), self._functions.known(writes)
        ways = ["read"] * bool(reads) + ["write"] * bool(writes)
        return {
            "table": TABLE_NAMES[table],
            "address": address,
            "reference": reference_text(table, address),
            "read": " ".join(map(str, reads)),
            "write": " ".join(map(str, writes)),
            "access": "/".join(ways) or "none",
        }

    def _logs(self) -> Iterator[Row]:
        flow = own_plan(self._site, "vendors.flow_computer.serving", self._server)
        if flow and flow["event_log"]:
            address, settings = flow["event_log"]
            yield self._log(address, "event log", "up to 12 records of 20 bytes")
            is_on = settings["acknowledges_on"]
            meaning = "1 acknowledges" if is_on else "0 acknowledges, 1 clears the log"
            yield self._place(COILS, address, [], [5, 15]) | dict(
                name="event log", type="bool", source="RTU", meaning=meaning
            )
        if flow and flow["report_log"]:
            first, _, is_plain = flow["report_log"]
            for report in self._site.section("features.reports") or ():
                address = first + report["number"] - 1
                name = f"report {report['number']}"
                if not is_plain:
                    yield self._log(
                        address, name, "its configuration, with a quantity of 1"
                    )
                    address += REPORT_ADDRESSES
                yield self._log(address, name, "the record that the quantity names")

    def _log(self, address: int, name: str, meaning: str) -> Row:
        place = self._place(HOLDING_REGISTERS, address, self._functions.log_reads(), [])
        return place | dict(name=name, type="log", source="RTU", meaning=meaning)

    def _routes(self) -> Iterator[Row]:
        for unit, route in sorted(self._site.routes(), key=lambda each: each[0]):
            if self._server["name"] in route["servers"]:
                read_only = (
                    route["settings"]["read_only"] or self._functions.is_read_only
                )
                yield {
                    "unit": unit,
                    "type": "route",
                    "access": "read" if read_only else "read/write",
                    "source": f"unit {unit + route['shift']} on link {route['link']}",
                    "meaning": "requests pass through; see the device's own list",
                }
