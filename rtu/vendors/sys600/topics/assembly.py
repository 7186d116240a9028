"""Assembles the table of topics, and their polls."""

from rtu.master.fixed_block import FixedBlock
from rtu.vendors.sys600.topics.table import Topic, TopicTable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.plan import PollPlan
    from rtu.vendors.sys600.topics import Section


def assemble(assembly: "Assembly", section: "Section") -> None:
    station = assembly.station
    table = station.add(TopicTable())
    for device, index, object_type, line, settings in section:
        topic = assembly.configure(Topic(object_type, line), settings)
        table.devices.setdefault(device, {})[index] = topic

    def make(poll: "PollPlan") -> FixedBlock:
        device = station.devices[poll["device"]]
        block = FixedBlock(device, station.points, poll["table"], poll["every_ms"])
        table.blocks(device.name, poll["detail"]).append(block)
        return block

    assembly.poll_makers["topic"] = make
