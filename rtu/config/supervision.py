"""The options of links and devices that few sites need."""

from rtu.config import fields, transports
from rtu.config.builder import Builder, Part
from rtu.config.endpoints import parse_ipv4
from rtu.config.fields import set_option
from rtu.config.line import Line, one_of, quote
from rtu.master.device import Device
from rtu.master.link import Link
from rtu.transport.channel import Channel
from rtu.transport.connector import Connector, TcpEndpoint

_LONGEST_GRACE_MS = 86_400_000
_STATE_KINDS = {"suspended": "bool", "last-exception": "u16"}


class Supervision(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._link_lines: dict[str, Line] = {}  # of links with a connection each
        self._unused: list[Link | Device] = []

    def patient_link(
        self, line: Line, name: str, channel: Channel, connector: Connector
    ) -> Link:
        from rtu.master.suspension import PatientLink

        count = line.integer("ignore-suspensions", 0, 0, 30)
        grace_ms = min(count * transports.reconnect_ms(line), _LONGEST_GRACE_MS)
        return PatientLink(name, channel, connector, grace_ms)

    def skipping_device(self, line: Line, name: str, link: Link, unit: int) -> Device:
        from rtu.master.suspension import SkippingDevice

        if line.has("backoff"):
            raise line.error("expected this or backoff=, not both", "suspended-polls")
        period = line.integer("suspended-polls", 0, 1, 255)
        return SkippingDevice(name, link, unit, period)

    def link_options(self, line: Line, link: Link) -> None:
        endpoint = link.connector.endpoint
        if isinstance(endpoint, TcpEndpoint):
            _connection_options(line, link, endpoint)
            if line.choice("connections", ("shared", "each")):
                link.siblings = []
                self._link_lines[link.name] = line
        self._common_options(line, link)

    def connection_for(self, device_name: str, link: Link) -> Link:
        """The link itself for its first device, and a copy of it for each other."""
        if not link.devices:
            return link
        line = self._link_lines[link.name]
        endpoint = link.connector.endpoint
        assert isinstance(endpoint, TcpEndpoint) and link.siblings is not None
        sibling: Link = self.builder.part("links").add_link(
            line,
            f"{link.name}/{device_name}",
            link.channel.framer.framing.make(),
            endpoint,
        )
        _connection_options(line, sibling, endpoint)
        link.siblings.append(sibling)
        return sibling

    def device_options(self, line: Line, device: Device) -> None:
        fields.set_durations(line, device, ("response-timeout", "response_ms", 1))
        if device.response_ms > 600_000:
            raise line.error("expected at most 10min")
        for key in ("reading", "writing"):
            set_option(device, key, line.flag(key, True))
        is_all = line.choice("interrogate", ("polled", "all")) == 1
        set_option(device, "interrogates_all", is_all)
        ignores = line.choice("on-overflow", ("interrogate", "ignore"))
        set_option(device, "interrogates_on_overflow", not ignores)
        if line.has("profile") or line.has("ranges"):
            self.builder.part("items").device_options(line, device)
        name = line.text("exception-point")
        if name is not None:
            self._show(line, device, "last-exception", name)
        self._common_options(line, device)

    def _common_options(self, line: Line, owner: "Link | Device") -> None:
        if not line.flag("in-use", True):
            self._unused.append(owner)
        text = line.text("counters")
        if text is None:
            return
        from rtu.master.counters import counters_of

        known = [counter.name for counter in counters_of(self.station).of(owner)]
        for name in known if text.lower() == "all" else text.lower().split(","):
            if name not in known:
                raise line.error("no such counter; " + one_of(known + ["all"]), name)
            self._show(line, owner, name, f"{owner.name}.{name}")

    def _show(self, line: Line, owner: "Link | Device", which: str, name: str) -> None:
        from rtu.master.counters import counters_of

        kind = _STATE_KINDS.get(which, "u32")
        self.builder.declare(f"point {quote(name)} {kind} read-only=yes", line.number)
        counters = counters_of(self.station)
        if not counters.shown:
            self.station.enlist(counters, line.number, name)
        for counter in counters.of(owner):
            if counter.name == which:
                counters.shown.append((counter, len(self.station.points) - 1))

    def finish(self) -> None:
        for owner in self._unused:
            owner.set_in_use(False)


def _connection_options(line: Line, link: Link, endpoint: TcpEndpoint) -> None:
    if line.choice("unexpected", ("ignore", "disconnect")):
        link.tolerates_strays = False
    local = line.text("local-address")
    if local is not None:
        parts = line.parse(parse_ipv4, local)
        endpoint.local = ".".join([str(part) for part in parts])
    framer = link.channel.framer
    if not framer.numbered:
        return
    way = line.choice("transaction", ("count", "low-byte", "unchecked", "zero"))
    set_option(framer, "checked_bits", (0xFFFF, 0xFF, 0, 0xFFFF)[way])
    set_option(framer, "stride", int(way != 3))
    if way >= 2:
        link.max_silent = 1  # a late reply would pass for the next one
        link.is_guarded = way == 2


PART = Supervision
