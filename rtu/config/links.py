"""The `link` command."""

from rtu.config import fields, transports
from rtu.config.builder import Part
from rtu.config.fields import set_durations, set_option
from rtu.config.line import Line
from rtu.master.link import Link
from rtu.modbus.framer import Framer
from rtu.transport.channel import Channel
from rtu.transport.connector import Connector, TcpEndpoint


class Links(Part):
    def link(self, line: Line) -> None:
        name = fields.new_name(line, "link", self.station.links)
        kind = line.keyword(transports.KINDS)
        framer = transports.framing(line, kind, True).make()
        endpoint = None
        if kind != "serial":
            from rtu.config.endpoints import DEFAULT_PORTS, tcp_endpoint

            endpoint = tcp_endpoint(line, None, DEFAULT_PORTS[kind])
        link = self.add_link(line, name, framer, endpoint)
        if line.has_unasked():
            self.builder.part("supervision").link_options(line, link)
        if kind == "serial" and line.has_unasked():
            self.builder.part("modems").link_options(line, link)

    def add_link(
        self, line: Line, name: str, framer: Framer, endpoint: "TcpEndpoint | None"
    ) -> Link:
        station = self.station
        if endpoint is None:
            channel, connector = transports.serial_line(self.builder, line, framer)
        else:
            self.builder.reserve(line, "connection", 1)
            channel = Channel(station.loop, framer)
            timeout_ms = fields.milliseconds(line, "connect-timeout", 3000, 1)
            connector = Connector(
                channel, endpoint, timeout_ms, transports.reconnect_ms(line)
            )
        if endpoint and line.has("ignore-suspensions"):
            part = self.builder.part("supervision")
            link: Link = part.patient_link(line, name, channel, connector)
        else:
            link = Link(name, channel, connector)
        station.links[name] = link
        if line.has("length"):
            self.builder.part("items").adapt(link)
        set_durations(
            line,
            link,
            ("settle", "settle_ms", 0),
            ("pause", "pause_ms", 0),
            ("turnaround", "turnaround_ms", 0),
        )
        set_option(
            link, "max_commands", line.integer("queue", Link.max_commands, 1, 1000)
        )
        station.enlist(link, line.number, str(connector.endpoint).split(" ")[0])
        return link


PART = Links
