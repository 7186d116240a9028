"""Assembles sequences and their messages."""

from rtu.vendors.flow_computer.items.item import ItemFormat
from rtu.vendors.flow_computer.sequences.sequence import BitItem, Message, Sequence

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.vendors.flow_computer.sequences import Bit, Section


def _format(assembly: "Assembly", form: "int | Bit") -> ItemFormat:
    if isinstance(form, int):
        found: ItemFormat = assembly.shared[ItemFormat][form]
    else:
        found = assembly.shared.setdefault(form, BitItem(*form))
    return found


def assemble(assembly: "Assembly", section: "Section") -> None:
    station = assembly.station
    for plan in section:
        sequence = Sequence(plan["name"], station.points)
        sequence.poll_delay_ms = plan["poll_delay_ms"]
        sequence.loop_delay_ms = plan["loop_delay_ms"]
        for each in plan["messages"]:
            device = station.devices[each["device"]]
            message = Message(
                sequence, device, each["function"], each["address"], each["count"]
            )
            message.writes = each["writes"]
            if each["trigger"] >= 0:
                message.trigger = each["trigger"]
                sequence.triggers[message.trigger] = -1
            members = [
                (at, p, _format(assembly, form)) for at, p, form in each["members"]
            ]
            message.hold(members, each["size"])
            sequence.messages.append(message)
        for name, point in plan["statuses"]:
            sequence.statuses.append((station.devices[name], point))
        station.enlist(sequence, plan["line"], "sequence")
