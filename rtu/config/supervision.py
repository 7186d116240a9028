"""The options of links and devices that few sites need."""

from rtu.config.builder import Part
from rtu.config.fields import set_option
from rtu.config.line import Line
from rtu.master.device import Device


class Supervision(Part):
    def device_options(self, line: Line, device: Device) -> None:
        is_all = line.choice("interrogate", ("polled", "all")) == 1
        set_option(device, "interrogates_all", is_all)
        ignores = line.choice("on-overflow", ("interrogate", "ignore"))
        set_option(device, "interrogates_on_overflow", not ignores)


PART = Supervision
