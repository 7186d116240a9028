"""Assembles the time client."""

from rtu.features.sntp.client import Sntp
from rtu.transport.connector import TcpEndpoint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.features.sntp import Section


def assemble(assembly: "Assembly", section: "Section") -> None:
    line, host, port, every_ms = section
    client = Sntp(assembly.station.clock(), TcpEndpoint(host, port), every_ms)
    assembly.station.enlist(client, line, str(client.endpoint))
