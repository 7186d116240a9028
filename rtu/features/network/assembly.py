"""Asks the port for its network interface."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.features.network import Section


def assemble(assembly: "Assembly", section: "Section") -> None:
    station = assembly.station
    line, settings = section
    service = station.loop.port.service(station.loop, "network", **settings)
    if service is not None:
        station.enlist(service, line, settings["medium"], True)  # before any socket
