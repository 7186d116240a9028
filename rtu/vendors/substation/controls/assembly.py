"""Assembles controls, and makes their coils."""

from rtu.vendors.substation.controls.control import Control, ControlCoil

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.plan import FormPlan
    from rtu.vendors.substation.controls import Section


def assemble(assembly: "Assembly", section: "Section") -> None:
    station = assembly.station
    controls = [Control(station.loop, *plan) for plan in section]

    def make(plan: "FormPlan") -> ControlCoil:
        control, coil, server = plan[5]
        return ControlCoil(controls[control], coil, station.slaves[server])

    assembly.form_makers["control"] = make
