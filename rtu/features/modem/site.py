"""A serial link's options for control lines, and the `modem` line."""

from rtu.features.modem import hayes
from rtu.features.modem.signals import CTS, DCD, RTS, SIGNAL_NAMES
from rtu.hal import SerialSettings
from rtu.site import fields
from rtu.site.line import Line
from rtu.site.part import Part

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.features.modem import Section
    from rtu.site.links import Link
    from rtu.site.reader import Reader


class Modems(Part):
    package = "rtu.features.modem"

    def __init__(self, reader: "Reader") -> None:
        super().__init__(reader)
        self._section: Section = {"keyed": [], "modems": []}
        self._keyed: list[tuple[Link, int]] = []  # with the time that keying takes
        self._called: list[tuple[Link, int, int]] = []  # with unit and line

    def link(self, line: Line, link: "Link") -> None:
        serial = link.wire["serial"]
        if serial is None:
            return
        pins = {}
        for signal, name in enumerate(SIGNAL_NAMES):
            pin = line.text(name + "-pin")
            if pin is not None:
                pins[signal] = pin.lower()
                self.reader.reserve(
                    line, "output" if signal < CTS else "input", pins[signal]
                )
        used = [signal in pins for signal in range(len(SIGNAL_NAMES))]
        pins_invert = not line.choice("pins-active", ("low", "high"))
        is_timed = line.has("rts-lead") | line.has("rts-hold")
        used[CTS] = line.flag("cts", used[CTS])
        used[DCD] = line.flag("carrier", used[DCD])
        used[RTS] = line.flag("rts", used[RTS] or is_timed)
        if is_timed and not used[RTS]:
            raise line.error("rts-lead= and rts-hold= need RTS; expected rts=yes")
        lead_us = hold_us = 0
        if used[RTS]:
            character_us = SerialSettings(*serial[:5]).character_us
            lead_us = fields.microseconds(line, "rts-lead", 0)
            hold_us = fields.microseconds(line, "rts-hold", character_us)
        deaf_us = fields.microseconds(line, "receive-delay", 0) or -1
        if deaf_us > 0 and link.wire["timing"][2]:
            raise line.error("this removes the echo already; expected no echo=yes")
        if any(used) or deaf_us > 0:
            signals = {
                "used": used,
                "pin_names": pins,
                "pins_invert": pins_invert,
                "lead_us": lead_us,
                "hold_us": hold_us,
                "deaf_us": deaf_us,
            }
            self._section["keyed"].append((link.name, signals))
            self._keyed.append((link, lead_us + max(hold_us, deaf_us)))

    def read(self, line: Line) -> None:
        link = line.lookup(line.word("a serial link"), "link", self.reader.links)
        if link.wire["serial"] is None:
            raise line.error("a modem needs a port; expected a serial link")
        if any(name == link.name for name, _ in self._section["modems"]):
            raise line.error("this link has a modem already; expected another")
        modem = fields.durations(line, ("hang-up", "hang_up_ms", 100))
        modem["pulses"] = line.choice("dialing", ("tone", "pulse")) == 1
        modem["answers"] = line.flag("answer")
        has_limit = (line.text("limit") or "").lower() != "none"
        limit_ms = fields.milliseconds(line, "limit", 120_000, 1000) if has_limit else 0
        modem["limit_ms"] = limit_ms
        modem["wait_ms"] = fields.milliseconds(line, "wait", 0)
        if 0 < limit_ms <= modem["wait_ms"]:
            raise line.error("the call would be over by then; expected a longer limit=")
        modem["registers"] = {}
        for register in hayes.REGISTERS:
            value = line.integer(f"s{register}", -1, *hayes.register_range(register))
            if value >= 0:
                modem["registers"][register] = value
        if line.has("init"):
            modem["setup"] = line.parse(
                hayes.parse_command, line.required("init", "AT")
            )
        modem["every_s"] = fields.milliseconds(line, "every", 0, 1000) // 1000
        modem["redial_s"] = fields.milliseconds(line, "redial", 60_000, 1000) // 1000
        unit = modem["number_unit"] = line.integer("unit", -1, 1, 255)
        if unit >= 0:
            self._called.append((link, unit, line.number))
        if line.has("number") or modem["every_s"] or unit >= 0:
            number = line.required("number", "NUMBER")
            modem["number"] = line.parse(hayes.parse_number, number)
        self._section["modems"].append((link.name, modem))

    def section(self) -> "Section | None":
        for link, unit, number in self._called:
            if unit not in link.devices:
                advice = f"expected the unit of a device on {link}"
                raise self.reader.line_at(number).error(advice, f"unit={unit}")
        for link, keyed_us in self._keyed:
            for device in link.devices.values():
                if device.timeout_ms() * 1000 <= keyed_us:
                    raise self.reader.line_at(link.plan["line"]).error(
                        f"its delays take {keyed_us // 1000}ms;"
                        f" expected a longer timeout= on {device}",
                        link.name,
                    )
        return self._section if any(self._section.values()) else None


PART = Modems
