"""The `route` command."""

from rtu.config import fields
from rtu.config.builder import Builder, Part
from rtu.config.line import Line
from rtu.gateway.destination import Destination
from rtu.gateway.lane import Lane
from rtu.gateway.router import Route, Router, SerialRouter
from rtu.master.device import Device
from rtu.slave.functions import WRITES
from rtu.slave.guest import Guest

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rtu.master.link import Link

_LONGEST_MS = 600_000
_SERIAL_PLACES = 4  # a serial master does not wait for its broadcasts
_MOST_PLACES = 64  # unless the site asks for more


class RouteLine:
    def __init__(self, line: Line, links: "dict[str, Link]") -> None:
        self.number = line.number
        self.word = line.word("a unit id, or a range such as 3-9,")
        low, dash, high = self.word.partition("-")
        first = line.whole(low, 0, 255)
        last = line.whole(high, first, 255) if dash else first
        self.units = range(first, last + 1)
        self.link = line.lookup(line.required("link", "NAME"), "link", links)
        self.shift = line.integer("unit", first, 0, 255 - last + first) - first
        self.server = line.text("server")
        self.queue = line.integer("queue", 0, 1, 1000)
        self.timeout_ms = self._duration(line, "timeout", Route.timeout_ms, 1)
        self.wait_ms = self._duration(line, "wait", Route.wait_ms, 1)
        self.guard_ms = self._duration(line, "guard", Device.guard_ms, 0)
        self.read_only = line.flag("read-only")
        self.acknowledges = line.flag("acknowledge")
        if self.acknowledges and (
            first + self.shift or self.link.channel.framer.numbered
        ):
            raise line.error("expected a route to unit 0 of an RTU or ASCII link")

    def _duration(self, line: Line, key: str, default: int, least: int) -> int:
        value = fields.milliseconds(line, key, default, least)
        if value > _LONGEST_MS:
            raise line.error("expected at most 10min")
        return value


class Routes(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._lines: list[RouteLine] = []
        self._destinations: dict[Device, Destination] = {}

    def route(self, line: Line) -> None:
        self._lines.append(RouteLine(line, self.station.links))

    def finish(self) -> None:
        for entry in self._lines:
            servers = self._servers(entry)
            for unit in entry.units:
                route = self._route(entry, unit + entry.shift)
                for server in servers:
                    self._serve(entry, server, unit, route)
        for entry in self._lines:
            link = entry.link
            asked = max([other.queue for other in self._lines if other.link is link])
            destination = self._destination(entry, entry.units[0] + entry.shift)
            self._lane(destination).grow(destination, asked or self._places(link))

    def _places(self, link: "Link") -> int:
        """One for each client, and one for a request whose client has left."""
        servers = set()
        for entry in self._lines:
            if entry.link is link:
                servers.update(self._servers(entry))
        places = [getattr(server, "max_clients", _SERIAL_PLACES) for server in servers]
        return min(sum(places) + 1, _MOST_PLACES)

    def _servers(self, entry: RouteLine) -> "list[Any]":
        line = self.builder.line_at(entry.number)
        known = self.station.servers
        if not known:
            raise line.error("expected a server in this site, for clients", "route")
        if entry.server is None:
            return [s for s in known.values() if not isinstance(s, Guest)]
        server = line.lookup(entry.server, "server", known)
        if isinstance(server, Guest):
            advice = f"expected the server that has the port, {server.host.name}"
            raise line.error(advice, entry.server)
        return [server]

    def _destination(self, entry: RouteLine, unit: int) -> Destination:
        link = entry.link
        device = link.devices.get(unit)
        if device is None:
            device = Device(f"{link.name}/{unit}", link, unit)
            timeout_ms = entry.timeout_ms or Device.timeout_ms
            fields.set_option(device, "timeout_ms", timeout_ms)
            fields.set_option(device, "guard_ms", entry.guard_ms)
        if device not in self._destinations:
            self._destinations[device] = Destination(device)
        return self._destinations[device]

    def _lane(self, destination: Destination) -> Lane:
        link = destination.device.link
        lane = link.lane or Lane(destination)
        self.station.features["gateway " + link.name] = lane
        return lane

    def _route(self, entry: RouteLine, unit: int) -> Route:
        destination = self._destination(entry, unit)
        route = Route(self._lane(destination), destination)
        fields.set_option(route, "timeout_ms", entry.timeout_ms)
        fields.set_option(route, "wait_ms", entry.wait_ms)
        fields.set_option(route, "read_only", entry.read_only)
        if destination.device.is_broadcast():
            fields.set_option(route, "acknowledges", entry.acknowledges)
        return route

    def _serve(self, entry: RouteLine, server: "Any", unit: int, route: Route) -> None:
        if not hasattr(server, "router"):
            server.router = self._router(server)
        units = server.responder.units
        slave = units.get(unit)
        line = self.builder.line_at(entry.number)
        if unit in server.router.routes:
            advice = f"unit {unit} of {server} has a route already; expected another"
            raise line.error(advice, entry.word)
        if slave is not None and slave.unit == unit:
            advice = f"{server} is unit {unit} itself; expected another, or server=NAME"
            raise line.error(advice, entry.word)
        units[unit] = None
        server.router.routes[unit] = route

    def _router(self, server: "Any") -> Router:
        guests = [
            other.unit
            for other in self.station.servers.values()
            if isinstance(other, Guest) and other.host is server
        ]
        read_only = True
        for slave in server.responder.units.values():
            if slave.unit not in guests and any([f in slave.handlers for f in WRITES]):
                read_only = False
        if hasattr(server, "max_clients"):
            return Router(server.responder, read_only)
        router = SerialRouter(server.responder, read_only)
        router.reply_delay_us = server.reply_delay_us
        return router


PART = Routes
