"""Assembles pin points, and the tasks that sample them."""

from rtu.features.pins.base import PinPoint, Scanner

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.features.pins import Section


def _class_for(use: str) -> "type[PinPoint]":
    if use == "input":
        from rtu.features.pins.digital import DigitalInput

        return DigitalInput
    if use == "analog":
        from rtu.features.pins.analog import AnalogInput

        return AnalogInput
    if use == "counter":
        from rtu.features.pins.counter import PulseCounter

        return PulseCounter
    from rtu.features.pins.output import DigitalOutput

    return DigitalOutput


def assemble(assembly: "Assembly", section: "Section") -> None:
    station = assembly.station
    responders = [server.responder for server in station.servers.values()]
    scanners: dict[int, Scanner] = {}
    for line, use, point, name, setting, every_ms, settings in section:
        member = _class_for(use)(station.points, point, name, setting)
        station.points.sinks[point] = assembly.configure(member, settings)
        if "safe_after_ms" in settings:
            assembly.configure(member, {"responders": responders})
        if every_ms:
            if every_ms not in scanners:
                scanners[every_ms] = Scanner(station.loop, every_ms)
                station.enlist(scanners[every_ms], 0, "pins")
            scanners[every_ms].members.append(member)
        station.enlist(member, line, "pin=" + name)
