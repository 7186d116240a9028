"""The `device` command."""

from rtu.config import fields
from rtu.config.builder import Part
from rtu.config.fields import set_durations, set_option
from rtu.config.line import Line
from rtu.master.device import Device
from rtu.modbus.address import parse_address

WRITE_MODES = ("auto", "single", "multiple")


class Devices(Part):
    def device(self, line: Line) -> None:
        station = self.station
        name = fields.new_name(line, "device", station.devices)
        link = line.lookup(line.required("link", "NAME"), "link", station.links)
        unit = line.integer("unit", 1, 0, 255)
        if link.siblings is not None:
            link = self.builder.part("supervision").connection_for(name, link)
        if unit in link.devices:
            advice = (
                f"{link.devices[unit]} is unit {unit} on this link; expected another"
            )
            raise line.error(advice, f"unit={unit}")
        if line.has("suspended-polls"):
            part = self.builder.part("supervision")
            device: Device = part.skipping_device(line, name, link, unit)
        else:
            device = Device(name, link, unit)
        station.devices[name] = device
        set_durations(
            line,
            device,
            ("timeout", "timeout_ms", 1),
            ("pause", "pause_ms", 0),
            ("guard", "guard_ms", 0),
            ("backoff", "backoff_ms", 1),
            ("stale", "stale_ms", 1000),
        )
        if device.timeout_ms > 600_000:
            raise line.error(
                "expected at most 10min", f"timeout={line.text('timeout')}"
            )
        for key, attribute, low, high in (
            ("retries", "retries", 0, 255),
            ("max-gap", "max_gap", 0, 2000),
            ("max-registers", "max_registers", 1, 125),
            ("max-bits", "max_bits", 1, 2040),
        ):
            value = line.integer(key, getattr(device, attribute), low, high)
            set_option(device, attribute, value)
        framing = link.channel.framer.framing
        if device.max_bits > 8 * (framing.max_pdu - 1 - framing.count_size):
            raise line.error("expected a larger buffer= on the link, such as 264")
        set_option(device, "order", fields.byte_order(line, 0))
        set_option(device, "write_mode", line.choice("write", WRITE_MODES))
        set_option(device, "mask_write", line.flag("mask-write"))
        breaks = line.text("breaks")
        if breaks is not None:
            places = [line.parse(parse_address, text) for text in breaks.split(",")]
            device.breaks = tuple([(place[0], place[1]) for place in places])
        if line.has_unasked():
            self.builder.part("supervision").device_options(line, device)


PART = Devices
