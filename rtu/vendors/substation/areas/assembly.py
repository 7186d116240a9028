"""Keeps the placements, for `status`."""

from rtu.vendors.substation.areas.placements import Placements

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.vendors.substation.areas import Section


def assemble(assembly: "Assembly", section: "Section") -> None:
    assembly.station.add(Placements(assembly.points.names, section))
