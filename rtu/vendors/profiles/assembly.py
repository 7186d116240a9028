"""Puts dialects in the place of plain slaves."""

from rtu.modbus.pdu import NO_PATH
from rtu.slave.responder import HANG_UP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.vendors.profiles import Section


def assemble(assembly: "Assembly", section: "Section") -> None:
    slaves = assembly.station.slaves
    for name, settings in section["dialects"].items():
        from rtu.vendors.profiles.dialect import Dialect

        slave = plain = slaves[name]
        if not isinstance(slave, Dialect):
            slave = slaves[name] = Dialect(plain.server, plain.unit)
            slave.succeed(plain)
        assembly.configure(slave, settings)
        for layout, table in section["merged"].get(name, ()):
            slave.merged.append(assembly.layouts[layout][table])
    for name, way in section["wrong_unit"].items():
        slaves[name].server.responder.to_strangers = (-NO_PATH, 0, HANG_UP, 0)[way]
