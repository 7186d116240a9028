"""Assembles event files and time syncs."""

from rtu.vendors.sys600.files.device_files import DeviceFiles

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.master.routine import Routine
    from rtu.vendors.sys600.files import Section


def assemble(assembly: "Assembly", section: "Section") -> None:
    station = assembly.station
    files = station.add(DeviceFiles())
    for line, command, name, is_sync, index, settings in section:
        routine: Routine
        if is_sync:
            from rtu.vendors.sys600.files.time_sync import TimeSync

            routine = files.syncs[name] = TimeSync(
                station, files, station.devices[name]
            )
        else:
            from rtu.vendors.sys600.files.event_file import EventFile

            routine = files.files[name] = EventFile(
                station, files, station.devices[name]
            )
        if index:
            files.topics[name, index] = routine
        station.enlist(assembly.configure(routine, settings), line, command)
