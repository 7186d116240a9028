"""Profiles, and the switches of a server that they set.

A profile is only a row of options. The server's own line goes before it.
"""

from rtu.config.builder import Part
from rtu.config.line import Line
from rtu.modbus.address import parse_address
from rtu.modbus.pdu import NO_PATH
from rtu.slave import diagnosis
from rtu.slave.dialect import Dialect
from rtu.slave.functions import READS, WRITES, Slave
from rtu.slave.responder import HANG_UP, Responder

PROFILES = {
    "standard": "",
    "scadapack": """
        functions=1-8,15,16 serial-only=8 order=cdab on-bad=last fill=0 must-exist=any
        numbers=yes write-error=stop bad-write=complain last-address=65534
        address-exception=1 busy-exception=1 refusal-exception=1 oversize-exception=4
        wrong-unit=close unit-aliases=no wrong-length=close broadcast-reply=yes
        exception-status=coil:49999 subfunction-exception=3 echo-any-size=no clients=5
        """,
}
# Option, attribute of the dialect, and its words or the bounds of its number.
_CHOICES = (
    ("must-exist", "must_exist", ("none", "any", "first")),
    ("write-error", "stops_at_error", ("undo", "stop")),
    ("bad-write", "bad_writes", ("accept", "complain")),
    ("wrong-length", "closes_on_length", ("exception", "close")),
)
_NUMBERS = (
    ("last-address", "last_address", 0xFFFF),
    ("address-exception", "address_exception", 255),
    ("oversize-exception", "oversize_exception", 255),
    ("busy-exception", "busy_exception", 255),
    ("refusal-exception", "refusal_exception", 255),
)


def number_ranges(line: Line, key: str, low: int, high: int) -> "list[tuple[int, int]]":
    """An option such as 1-6,15, or none."""
    text = line.text(key) or "none"
    ranges = []
    for part in () if text.lower() == "none" else text.split(","):
        first, _, last = part.partition("-")
        start = line.whole(first, low, high)
        ranges.append((start, line.whole(last or first, start, high)))
    return ranges


def _numbers(line: Line, key: str) -> "list[int]":
    return [n for a, b in number_ranges(line, key, 0, 127) for n in range(a, b + 1)]


class Profiles(Part):
    def preset(self, line: Line) -> None:
        names = sorted(PROFILES)
        row = PROFILES[names[line.choice("profile", names)]].split()
        if (
            self.station.loop.port.default_clients < 5
        ):  # a board has no sockets to spare
            row = [option for option in row if not option.startswith("clients=")]
        line.set_defaults(" ".join(row))

    def adapt(self, line: Line, name: str, responder: Responder, unit: int) -> Slave:
        """Read the switches, and give the slave that takes the plain one's place."""
        plain = responder.units[unit]
        slave = self._dialect(line) or plain
        self._functions(line, slave, responder)
        for known in responder.units:
            responder.units[known] = slave
        self._addressing(line, responder, unit)
        if line.flag("numbers"):
            assert isinstance(slave, Dialect)
            self.builder.part("numbers").serve(line, name, slave)
            self.builder.part("scadapack").serve(line, name, responder, unit)
        return slave

    def _dialect(self, line: Line) -> "Dialect | None":
        if not any(
            [line.has(row[0]) for row in _CHOICES + _NUMBERS] + [line.has("numbers")]
        ):
            return None
        slave = Dialect()
        for key, attribute, words in _CHOICES:
            setattr(slave, attribute, line.choice(key, words))
        for key, attribute, most in _NUMBERS:
            setattr(
                slave, attribute, line.integer(key, getattr(slave, attribute), 1, most)
            )
        if not slave.stops_at_error and (slave.bad_writes or line.flag("numbers")):
            raise line.error("expected write-error=stop with numbers= or bad-write=")
        for function in READS:
            slave.handlers[function] = Dialect.read
        for function in () if line.flag("read-only") else WRITES:
            slave.handlers[function] = Dialect.write
        return slave

    def _functions(self, line: Line, slave: Slave, responder: Responder) -> None:
        handlers = slave.handlers
        handlers[7] = diagnosis.read_exception_status
        handlers[8] = diagnosis.diagnose
        wanted = (
            _numbers(line, "functions") if line.has("functions") else list(handlers)
        )
        barred = _numbers(line, "serial-only")
        for function in list(handlers):
            if function not in wanted or (
                function in barred and not responder.is_shared_line
            ):
                del handlers[function]
        place = line.text("exception-status")
        if place is not None:
            slave.status_place = line.parse(parse_address, place)[:2]
        slave.subfunction_exception = line.integer("subfunction-exception", 1, 1, 255)
        slave.echoes_any_size = line.flag("echo-any-size", True)

    def _addressing(self, line: Line, responder: Responder, unit: int) -> None:
        slave = responder.units[unit]
        wrong_unit = line.choice("wrong-unit", ("exception", "ignore", "close"))
        has_aliases = line.flag("unit-aliases", True)
        if line.flag("broadcast-reply") and responder.is_shared_line:
            responder.units[0] = slave
        if not responder.is_shared_line:
            responder.to_strangers = (-NO_PATH, 0, HANG_UP)[wrong_unit]
            for alias in () if has_aliases else (0, 255):
                if alias != unit:
                    del responder.units[alias]


PART = Profiles
