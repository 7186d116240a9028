"""Assembles the BOOTP table and its server."""

from rtu.features.bootp.table import table_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.features.bootp import Section


def assemble(assembly: "Assembly", section: "Section") -> None:
    station = assembly.station
    table = table_of(station)
    table.listed, enabled = section
    if enabled:
        from rtu.features.bootp.server import BootpServer

        line, interface, settings = enabled
        server = assembly.configure(
            BootpServer(station.loop, table, interface), settings
        )
        station.enlist(station.add(server), line, interface or "bootp")
