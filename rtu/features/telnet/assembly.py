"""Assembles the Telnet server."""

from rtu.features.telnet.secret import Secret
from rtu.features.telnet.server import TelnetServer
from rtu.transport.connector import TcpEndpoint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.features.telnet import Section


def assemble(assembly: "Assembly", section: "Section") -> None:
    station = assembly.station
    line, host, port, password, settings = section
    server = assembly.configure(
        TelnetServer(station, TcpEndpoint(host, port)), settings
    )
    server.secret = Secret(password) if password else None
    station.enlist(station.add(server), line, str(server.endpoint))
