"""The points of a site that a message carries, with their scaled values."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from os.path import realpath

from rtu.hal import SerialSettings
from rtu.master.item import ItemFormat
from rtu.master.item_block import ItemBlock
from rtu.master.planner import members_of
from rtu.master.shape import extract, make_shape, span
from rtu.master.write import Target
from rtu.modbus.pdu import COILS, HOLDING_REGISTERS, word
from rtu.points.scaling import to_text
from rtu.points.store import INVALID
from rtu.slave.convert import ConvertedForm
from rtu.slave.form import Form
from rtu.slave.guest import Guest
from rtu.slave.packed import PackedForm
from rtu.slave.serial_server import SerialServer
from rtu.slave.table import Table
from rtu.station import Station
from rtu.transport.connector import TcpEndpoint
from rtu_tools.sniffing.events import SERIAL, Address, Message

# From a message's data and a position in addresses: the stored form, if it is valid.
_Decoder = Callable[[bytearray, int], bytes | None]


@dataclass
class _Unit:
    """A device, or one unit of a server."""

    owner: str  # the name of its link or server
    endpoint: object
    # By table, address and bytes per address (0 for bits): each point's span and decoder.
    places: dict[tuple[int, int, int], dict[int, tuple[int, _Decoder]]] = field(
        default_factory=lambda: defaultdict(dict)
    )


def _carried(request: bytes, reply: bytes | None) -> tuple[int, int, bytes]:
    """The table, count and data of a write request, or of the reply to a read."""
    function = request[0]
    if len(request) >= 5 and reply is not None:
        if function in (1, 2, 3, 4, 23) and reply[0] == function:
            table = HOLDING_REGISTERS if function == 23 else function - 1
            return table, word(request, 3), reply[2:]
    elif len(request) >= 5:
        if function == 5 and request[3:] in (b"\0\0", b"\xff\0"):
            return COILS, 1, request[3:4]
        if function == 6:
            return HOLDING_REGISTERS, 1, request[3:]
        if function in (15, 16):
            table = COILS if function == 15 else HOLDING_REGISTERS
            return table, word(request, 3), request[6:]
    return 0, 0, b""


class Names:
    def __init__(self, station: Station, owner: str | None, port: str | None) -> None:
        self._points = station.points
        self._owner = owner
        self._port = port and realpath(port)
        self._units: dict[int, list[_Unit]] = defaultdict(list)
        self.doubts: set[str] = set()
        self._add_devices(station)
        self._add_servers(station)

    def values(self, request: Message, reply: Message | None = None) -> Iterator[str]:
        asked = request.pdu
        if asked[0] == 23 and reply is None:
            asked = b"\x10" + asked[5:]
        table, count, data = _carried(asked, reply.pdu if reply else None)
        unit = self._find(request) if count else None
        if unit is None:
            return
        width = 0 if table < HOLDING_REGISTERS else len(data) // count
        if len(data) != (width * count or (count + 7) // 8):
            return
        padded = bytearray(data + b"\0")
        for position in range(count):
            place = table, word(asked, 1) + position, width
            for point, (size, decode) in unit.places.get(place, {}).items():
                if position + size <= count:
                    yield self._text(point, decode(padded, position))

    def _text(self, point: int, raw: bytes | None) -> str:
        spec = self._points.spec(point)
        name = self._points.names.name(point)
        if raw is None or not spec.is_valid(raw, 0):
            return f"{name} = invalid"
        return f"{name} = {to_text(spec, raw[: spec.size])} {spec.units}".rstrip()

    def _find(self, request: Message) -> _Unit | None:
        units = self._units.get(request.unit, [])
        fits = [(self._fit(unit, request.route.server), unit) for unit in units]
        best = max((fit for fit, _ in fits), default=0)
        found = [unit for fit, unit in fits if fit and fit == best]
        if len(found) > 1:
            owners = " and ".join(sorted(unit.owner for unit in found))
            self.doubts.add(
                f"unit {request.unit} is on {owners}; choose with --on NAME"
            )
        return found[0] if len(found) == 1 else None

    def _fit(self, unit: _Unit, server: Address) -> int:
        """2 if the traffic is this unit's, 1 if it may be, or else 0."""
        endpoint = unit.endpoint
        if self._owner:
            return 2 * (unit.owner == self._owner)
        if server == SERIAL.server:
            if isinstance(endpoint, SerialSettings):
                return 1 + (realpath(endpoint.device) == self._port)
        elif isinstance(endpoint, TcpEndpoint) and endpoint.port == server.port:
            if endpoint.host == server.host:
                return 2
            return int(
                endpoint.host == "0.0.0.0" or bool(endpoint.host.strip("0123456789."))
            )
        return 0

    def _add_devices(self, station: Station) -> None:
        units = {}
        for device in station.devices.values():
            unit = units[device] = _Unit(
                device.link.name, device.link.connector.endpoint
            )
            self._units[device.unit].append(unit)
            for block in device.blocks:
                for index, (address, point, shape) in enumerate(members_of(block)):
                    if isinstance(block, ItemBlock):
                        self._add_item(
                            unit, block.table, address, point, block.forms[index]
                        )
                    else:
                        self._add_shaped(unit, block.table, address, point, shape)
        for point, sink in self._points.sinks.items():
            if isinstance(sink, Target):
                place = units[sink.device], sink.table, sink.address, point
                if sink.writer:
                    self._add_item(*place, sink.writer.form)
                else:
                    self._add_shaped(*place, sink.shape)

    def _add_shaped(
        self, unit: _Unit, table: int, address: int, point: int, shape: int
    ) -> None:
        spec = self._points.spec(point)

        def decode(data: bytearray, position: int) -> bytes:
            value = bytearray(spec.size)
            extract(value, spec, table, shape, data, 0, position)
            return bytes(value)

        width = 0 if table < HOLDING_REGISTERS else 2
        unit.places[table, address, width][point] = span(spec, table), decode

    def _add_item(
        self, unit: _Unit, table: int, address: int, point: int, form: ItemFormat
    ) -> None:
        points = self._points

        def decode(data: bytearray, position: int) -> bytes | None:
            form.take(points, point, data, position * form.width)
            return None if points.quality(point) == INVALID else points.raw(point)

        unit.places[table, address, form.width][point] = form.span, decode

    def _add_servers(self, station: Station) -> None:
        for server in station.servers.values():
            if isinstance(server, Guest):
                continue  # its host has the unit
            reach = server.connector if isinstance(server, SerialServer) else server
            units = {}
            for number, slave in server.responder.units.items():
                if slave is None:
                    continue
                if slave not in units:
                    units[slave] = _Unit(server.name, reach.endpoint)
                    for kind, table in enumerate(slave.tables):
                        self._add_table(units[slave], kind, table)
                self._units[number].append(units[slave])

    def _add_table(self, unit: _Unit, kind: int, table: Table) -> None:
        for run, address in enumerate(table.starts):
            point = table.firsts[run]
            while address <= table.lasts[run]:
                form = table.form_of(run, point)
                if isinstance(form, PackedForm):
                    for bit, member, inner in form.fields:
                        if type(inner) is Form:
                            self._add_shaped(
                                unit, kind, address, member, make_shape(0, bit)
                            )
                elif type(form) is Form and kind < HOLDING_REGISTERS:
                    self._add_shaped(unit, kind, address, point, 0)
                elif type(form) in (Form, ConvertedForm):  # others are not the value
                    place = kind, address, form.size // form.span
                    unit.places[place][point] = form.span, partial(
                        self._served, form, point
                    )
                address += form.span
                point += 1

    def _served(
        self, form: Form, point: int, data: bytearray, position: int
    ) -> bytes | None:
        value = self._points.scratch
        at = position * (form.size // form.span)
        return (
            bytes(value)
            if form.to_stored(self._points, point, data, at, value)
            else None
        )
