"""The `server` command."""

from rtu.config import fields, transports
from rtu.config.builder import Part
from rtu.config.line import Line
from rtu.config.maps import Style
from rtu.modbus.framer import Framing
from rtu.slave.functions import READS, WRITES, Slave
from rtu.slave.responder import Responder

TYPE_CHECKING = False
if TYPE_CHECKING:

    from rtu.slave.serial_server import SerialServer
    from rtu.slave.tcp_server import TcpServer


class ServerLines(Part):
    def server(self, line: Line) -> None:
        station = self.station
        name = fields.new_name(line, "server", station.servers)
        kind = line.keyword(transports.KINDS + ("on",))
        if line.has("profile"):
            self.builder.part("profiles").preset(line)
        if kind == "on":
            station.servers[name] = guest = self.builder.part("profiles").guest(
                line, name
            )
            server = guest.host
        else:
            responder = Responder()
            framing = transports.framing(line, kind, False, responder.units)
            responder.is_shared_line = not framing.kind.numbered
            if kind == "serial":
                server = self._serial(line, name, responder, framing)
            else:
                server = self._tcp(line, name, kind, responder, framing)
            station.servers[name] = server
        responder = server.responder
        unit = line.integer("unit", 1, int(responder.is_shared_line), 255)
        slave = responder.units[unit] = Slave(server, unit, dict(READS))
        if not line.flag("read-only"):
            slave.handlers.update(WRITES)
        if not responder.is_shared_line and kind != "on":
            # Both mean "whoever is at this address", depending on who is asked.
            responder.units[0] = responder.units[255] = slave
        fill = line.integer("fill", -1, 0, 0xFFFF)
        style = Style(
            line.number, fields.byte_order(line, 0), fields.on_bad(line), fill
        )
        if line.has("profile") or line.has_unasked() or server.framing.buffer_pdu:
            slave = self.builder.part("profiles").adapt(line, name, slave, style)
        self.builder.part("servers").slaves.append((name, slave, style))

    def _serial(
        self, line: Line, name: str, responder: Responder, framing: Framing
    ) -> "SerialServer":
        from rtu.slave.serial_server import SerialServer

        channel, connector = transports.serial_line(self.builder, line, framing.make())
        server = SerialServer(name, responder, channel, connector)
        server.reply_delay_us = fields.microseconds(line, "reply-delay", 0)
        if line.flag("console"):
            self.builder.part("consoles").share(line, server)
        self.station.enlist(server, line.number, str(connector.endpoint).split(" ")[0])
        return server

    def _tcp(
        self, line: Line, name: str, kind: str, responder: Responder, framing: Framing
    ) -> "TcpServer":
        from rtu.config.endpoints import DEFAULT_PORTS, admit_clients, tcp_endpoint
        from rtu.slave.tcp_server import TcpServer

        loop = self.station.loop
        endpoint = tcp_endpoint(line, loop.port.default_host, DEFAULT_PORTS[kind])
        if endpoint.port:
            self.builder.claim(line, str(endpoint))
        server = TcpServer(loop, name, responder, endpoint, framing)
        admit_clients(self.builder, line, server, 1000)
        fields.set_durations(
            line,
            server,
            ("idle-timeout", "idle_ms", 0),
            ("frame-timeout", "frame_ms", 1),
        )
        self.station.enlist(server, line.number, str(endpoint))
        return server


PART = ServerLines
