"""Gives slaves the functions that the site names, and no others."""

from rtu.slave.extras import add_diagnosis, add_identity, add_records, refuse_others

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.features.functions import Section

_LAST_STANDARD = 43


def assemble(assembly: "Assembly", section: "Section") -> None:
    for plan in section:
        slave = assembly.station.slaves[plan["server"]]
        wanted = plan["functions"]
        if any(function in wanted for function in (7, 8, 11, 12)):
            assembly.configure(add_diagnosis(slave), plan["diagnosis"])
        if 17 in wanted or 43 in wanted:
            identity = add_identity(slave)
            identity.server_id = plan["server_id"] or identity.server_id
            for number, text in enumerate(plan["objects"]):
                identity.objects[number] = text or identity.objects[number]
        if any(20 <= function <= 24 for function in wanted):
            add_records(slave).files = plan["files"]
        for function in list(slave.handlers):
            if function <= _LAST_STANDARD and function not in wanted:
                del slave.handlers[function]
        refuse_others(slave)
