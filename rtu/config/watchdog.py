"""The `watchdog` line."""

from rtu.config.builder import Part
from rtu.config.fields import milliseconds
from rtu.config.line import Line

_LONGEST_MS = 8388  # an RP2040 counts no further
_LONGEST_DELAY_MS = 60_000


class WatchdogPart(Part):
    def watchdog(self, line: Line) -> None:
        self.builder.claim(line, "watchdog")
        settings: dict[str, object] = {}
        if line.has_word():
            line.keyword(("off",))
            settings["timeout_ms"] = 0
        else:
            for key, least, most in (
                ("timeout", 1000, _LONGEST_MS),
                ("delay", 0, _LONGEST_DELAY_MS),
            ):
                if line.has(key):
                    settings[key + "_ms"] = duration = milliseconds(line, key, 0)
                    if not least <= duration <= most:
                        raise line.error(f"expected {least}ms to {most}ms")
            pin = line.text("pin")
            if pin is not None:
                self.builder.reserve(line, "input", pin)
                settings["pin"] = pin
        loop = self.station.loop
        try:
            service = loop.port.service(loop, "watchdog", **settings)
        except ValueError as error:
            raise line.error(str(error))
        if service is not None:
            self.station.enlist(service, line.number, "watchdog")


PART = WatchdogPart
