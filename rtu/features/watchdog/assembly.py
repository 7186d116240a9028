"""Asks the port for its watchdog."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.features.watchdog import Section


def assemble(assembly: "Assembly", section: "Section") -> None:
    station = assembly.station
    service = station.loop.port.service(station.loop, "watchdog", **section[1])
    if service is not None:
        station.enlist(service, section[0], "watchdog")
