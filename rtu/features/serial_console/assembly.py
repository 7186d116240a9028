"""Assembles the consoles on serial ports."""

from rtu.features.serial_console.own_port import SerialConsole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.features.serial_console import Section


def assemble(assembly: "Assembly", section: "Section") -> None:
    station = assembly.station
    for line, serial, echoes in section["own"]:
        console = SerialConsole(station, assembly.serial_settings(serial))
        console.echoes = echoes
        station.enlist(console, line, serial[0])
    for line, name, settings in section["shared"]:
        from rtu.features.serial_console.shared_port import SharedPort

        server = station.slaves[name].server
        connector = server.connector
        shared = SharedPort(station, connector.endpoint, server.channel, connector)
        station.enlist(assembly.configure(shared, settings), line, "console=yes")
