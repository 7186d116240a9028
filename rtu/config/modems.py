"""A serial link's options for control lines, and the `modem` command."""

from rtu.config import fields
from rtu.config.builder import Builder, Part
from rtu.config.line import Line
from rtu.master.link import Link
from rtu.modem.keying import KeyedChannel, SignalConnector
from rtu.modem.signals import CTS, DCD, RTS, SIGNAL_NAMES, Signals
from rtu.transport.serial import SerialChannel


class Modems(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._keyed: list[tuple[Link, Signals, int]] = []
        self._dialed: list[str] = []
        self._called: list[tuple[Link, int, int]] = []

    def link_options(self, line: Line, link: Link) -> None:
        plain = link.channel
        assert isinstance(plain, SerialChannel)
        signals = Signals()
        used = signals.used
        for signal, name in enumerate(SIGNAL_NAMES):
            pin = line.text(name + "-pin")
            if pin is not None:
                pin = signals.pin_names[signal] = pin.lower()
                self.builder.reserve(line, "output" if signal < CTS else "input", pin)
            used[signal] = pin is not None
        signals.pins_invert = not line.choice("pins-active", ("low", "high"))
        is_timed = line.has("rts-lead") | line.has("rts-hold")
        used[CTS] = line.flag("cts", used[CTS])
        used[DCD] = line.flag("carrier", used[DCD])
        used[RTS] = line.flag("rts", used[RTS] or is_timed)
        if is_timed and not used[RTS]:
            raise line.error("rts-lead= and rts-hold= need RTS; expected rts=yes")
        if used[RTS]:
            signals.lead_us = fields.microseconds(line, "rts-lead", 0)
            signals.hold_us = fields.microseconds(line, "rts-hold", plain.character_us)
        signals.deaf_us = fields.microseconds(line, "receive-delay", 0) or -1
        if signals.deaf_us > 0 and plain.echoes:
            raise line.error("this removes the echo already; expected no echo=yes")
        if any(used) or signals.deaf_us > 0:
            channel = link.channel = KeyedChannel(plain, signals)
            link.connector = SignalConnector(link.connector, channel)
            self.station.features["modem " + link.name] = channel
            self._keyed.append((link, signals, line.number))

    def modem(self, line: Line) -> None:
        from rtu.modem import hayes
        from rtu.modem.call import CallChannel
        from rtu.modem.dialup import Modem

        link = line.lookup(line.word("a serial link"), "link", self.station.links)
        plain = link.channel
        if not isinstance(plain, SerialChannel):
            raise line.error("a modem needs a port; expected a serial link")
        if link.name in self._dialed:
            raise line.error("this link has a modem already; expected another")
        self._dialed.append(link.name)
        signals = plain.signals if isinstance(plain, KeyedChannel) else Signals()
        channel = link.channel = CallChannel(plain, signals)
        modem = link.connector = Modem(link, channel)
        self.station.features["modem " + link.name] = modem
        modem.pulses = line.choice("dialing", ("tone", "pulse")) == 1
        modem.answers = line.flag("answer")
        if (line.text("limit") or "").lower() == "none":
            modem.limit_ms = 0
        else:
            modem.limit_ms = fields.milliseconds(line, "limit", modem.limit_ms, 1000)
        modem.hang_up_ms = fields.milliseconds(line, "hang-up", 0, 100)
        modem.wait_ms = fields.milliseconds(line, "wait", 0)
        if 0 < modem.limit_ms <= modem.wait_ms:
            raise line.error("the call would be over by then; expected a longer limit=")
        for register in hayes.REGISTERS:
            value = line.integer(f"s{register}", -1, *hayes.register_range(register))
            if value >= 0:
                modem.registers[register] = value
        if line.has("init"):
            modem.setup = line.parse(hayes.parse_command, line.required("init", "AT"))
        modem.every_s = fields.milliseconds(line, "every", 0, 1000) // 1000
        modem.redial_s = fields.milliseconds(line, "redial", 60_000, 1000) // 1000
        modem.number_unit = line.integer("unit", -1, 1, 255)
        if modem.number_unit >= 0:
            self._called.append((link, modem.number_unit, line.number))
        if line.has("number") or modem.every_s or modem.number_unit >= 0:
            number = line.required("number", "NUMBER")
            modem.number = line.parse(hayes.parse_number, number)

    def finish(self) -> None:
        for link, unit, number in self._called:
            if unit not in link.devices:
                advice = f"expected the unit of a device on {link}"
                raise self.builder.line_at(number).error(advice, f"unit={unit}")
        for link, signals, number in self._keyed:
            keyed_us = signals.lead_us + max(signals.hold_us, signals.deaf_us)
            for device in link.devices.values():
                if device.timeout_ms * 1000 <= keyed_us:
                    raise self.builder.line_at(number).error(
                        f"its delays take {keyed_us // 1000}ms;"
                        f" expected a longer timeout= on {device}",
                        link.name,
                    )


PART = Modems
