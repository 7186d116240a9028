"""Gives dialects their numbering and their stored unit id."""

from rtu.vendors.profiles.dialect import Dialect
from rtu.vendors.scadapack.numbers.numbering import Numbering, UnitSetting

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.vendors.scadapack.numbers import Section


def assemble(assembly: "Assembly", section: "Section") -> None:
    station = assembly.station
    for plan in section:
        name = plan["server"]
        slave = station.slaves[name]
        assert isinstance(slave, Dialect)
        slave.numbering = Numbering(
            slave.tables, assembly.layouts[plan["loose"]], plan["pairs"]
        )
        setting = UnitSetting(
            station.points, plan["unit_point"], name, slave.server.responder, slave.unit
        )
        station.enlist(setting, plan["line"], name)
