"""The `console` and `telnet` commands, and a server's `console=yes`."""

from rtu.config import fields, transports
from rtu.config.builder import Part
from rtu.config.endpoints import admit_clients, tcp_endpoint
from rtu.config.line import Line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TELNET_PORT = 23
_HASH_ADVICE = (
    "expected the hash that `rtu console --hash` prints, never the password itself;"
    " or leave this out and type `password` at the console"
)


class Consoles(Part):
    def console(self, line: Line) -> None:
        from rtu.access.serial_console import SerialConsole

        line.keyword(("serial",))
        settings = fields.serial_settings(line)
        transports.claim_serial(self.builder, line, settings)
        console = SerialConsole(self.station, settings)
        console.echoes = line.flag("echo")
        self.station.enlist(console, line.number, settings.device)

    def share(self, line: Line, server: "Any") -> None:
        """`server` is a SerialServer that has not started."""
        from rtu.access.shared_port import SharedPort

        connector = server.connector
        shared = SharedPort(self.station, connector.endpoint, server.channel, connector)
        fields.set_durations(line, shared, ("console-timeout", "idle_ms", 1000))
        self.station.enlist(shared, line.number, "console=yes")

    def telnet(self, line: Line) -> None:
        from rtu.access.secret import Secret
        from rtu.access.telnet import TelnetServer

        self.builder.claim(line, "telnet")
        endpoint = tcp_endpoint(line, "127.0.0.1", _TELNET_PORT)
        if endpoint.port:
            self.builder.claim(line, str(endpoint))
        server = self.station.features["telnet"] = TelnetServer(self.station, endpoint)
        admit_clients(self.builder, line, server, 16)
        fields.set_durations(
            line,
            server,
            ("idle-timeout", "idle_ms", 1000),
            ("login-timeout", "login_ms", 1000),
        )
        text = line.text("password")
        if text is not None:
            try:
                server.secret = Secret(text)
            except ValueError:
                raise line.error(_HASH_ADVICE, "password=")
        self.station.enlist(server, line.number, str(endpoint))


PART = Consoles
