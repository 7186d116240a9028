"""The attributes of SYS600's Modbus master: their ranges, defaults and our options."""

from collections.abc import Container
from dataclasses import dataclass, field

from rtu.site.compose import compose
from rtu_tools.importers.scil import Setting, Value

_ANY = range(65536)
_FLAG = range(2)
_TEXT = None
_S_REGISTERS = (2, 6, 7, 8, 9, 10)

# The values that each takes.
MODEM: dict[str, range | None] = {
    **dict.fromkeys(("AC", "CL", "PU", "RC"), _FLAG),
    **{"CT": range(601), "DD": range(32768), "RW": range(32768)},
    **{f"SR{number}": range(256) for number in _S_REGISTERS},
}
LINE: dict[str, range | None] = {
    **dict.fromkeys(("IU", "PM", "CB", "SG5", "SG8"), _FLAG),
    **dict.fromkeys(("PD", "DE", "HT", "OM", "LK", "PO"), _ANY),
    **dict.fromkeys(("SD", "LD"), _TEXT),
    **dict.fromkeys(("RD", "TD"), range(7, 9)),
    **dict.fromkeys(("EN", "PP"), range(1, 256)),
    **dict.fromkeys(("TI", "RI"), range(256)),
    **{"BR": range(1, 115201), "PY": range(3), "SB": range(1, 3), "CM": range(16)},
    "RY": range(21),
    **MODEM,
}
STATION: dict[str, range | None] = {
    **dict.fromkeys(("IU", "CE"), _FLAG),
    **{"LI": range(1, 13), "SA": range(256), "ML": range(2, 126), "RM": _ANY},
    **{"EA": range(4096), "IA": _TEXT, "CT": range(60001), "ET": range(1, 256)},
    "IS": range(31),
}
_BASE_SYSTEM = ("PS", "AL", "AS", "MI", "MS")
_ACTS = ("AV", "BV", "DV", "SI", "DI", "GD", "GI", "NP", "MM", "SY", "CN", "MC", "DC")
_ANALOG_VALUE = 6


def check(known: dict[str, range | None], name: str, value: Value) -> None:
    if name in _BASE_SYSTEM:
        raise ValueError(f"{name} concerns only the SYS600 base system")
    if name in _ACTS:
        raise ValueError(
            f"{name} is an act, not a setting; the console has a command for it"
        )
    if name not in known:
        raise ValueError(f"{name} is not an attribute that can be set here")
    allowed = known[name]
    if allowed is None and not isinstance(value, str):
        raise ValueError(f"expected text for {name}")
    if allowed is not None and not (isinstance(value, int) and value in allowed):
        raise ValueError(f"expected {name} from {allowed[0]} to {allowed[-1]}")


@dataclass
class Attributes:
    values: dict[str, Value] = field(default_factory=dict)
    sources: list[Setting] = field(default_factory=list)

    def set(self, name: str, setting: Setting) -> None:
        self.values[name] = setting.value
        self.sources.append(setting)

    def number(self, name: str, default: int = 0) -> int:
        value = self.values.get(name, default)
        assert isinstance(value, int)
        return value

    def bit(self, name: str, number: int) -> bool:
        return self.number(name) >> number & 1 == 1

    def text(self, name: str) -> str:
        return str(self.values.get(name, ""))

    def of(self, names: Container[str]) -> list[Setting]:
        return [s for s in self.sources if s.attribute in names or s.attribute == "SR"]


def _common(line: Attributes, pause_ms: int) -> dict[str, object]:
    return {
        "mode": "ascii" if line.number("PM") else None,
        "pause": f"{pause_ms}ms",
        "in_use": None if line.number("IU", 1) else False,
    }


def has_handshake(line: Attributes) -> bool:
    return any(name in line.values for name in ("LK", "CB", "DE", "RY", "RI", "CM"))


def serial_link(name: str, number: int, line: Attributes) -> str:
    baud = line.number("BR", 9600)
    baud = baud * 100 if baud in (384, 576) else baud
    bits = line.number("RD", line.number("TD", 8))
    parity, stop = "NOE"[line.number("PY")], line.number("SB", 1)
    options = _common(line, line.number("PD", 40))
    if has_handshake(line):
        if line.number("LK", 1) != 16:
            character_us = (1 + bits + (parity != "N") + stop) * 1_000_000 // baud
            options["rts"] = True
            options["rts_lead"] = f"{line.number('DE')}ms"
            options["rts_hold"] = f"{line.number('RY', 1) * character_us}us"
            options["cts"] = not (line.bit("CM", 1) or line.number("SG5")) or None
        is_simulated = line.bit("CM", 2) or line.number("SG8")
        options["carrier"] = bool(line.number("CB", 1) and not is_simulated) or None
        if line.number("RI") >= 10:
            options["receive_delay"] = f"{line.number('RI')}ms"
    port = line.text("SD") or f"COM{number}"
    return compose(
        ("link", name, "serial", port, baud, f"{bits}{parity}{stop}"), options
    )


def tcp_link(name: str, endpoint: str, line: Attributes, station: Attributes) -> str:
    is_serial = line.bit("OM", 1)
    options = _common(line, line.number("PD", 40) + line.number("DE"))
    options["local_address"] = line.text("LD") or None
    options["connect_timeout"] = f"{max(station.number('CT', 500), 1)}ms"
    options["reconnect"] = f"{station.number('ET', 30)}s"
    options["ignore_suspensions"] = station.number("IS") or None
    if is_serial and line.bit("OM", 2) and not options["mode"]:
        options["crc"] = "optional"
    elif not is_serial and not options["mode"] and line.number("OM") & 9:
        options["transaction"] = "unchecked" if line.bit("OM", 0) else "low-byte"
    return compose(("link", name, "rtu-tcp" if is_serial else "tcp", endpoint), options)


def modem(link: str, line: Attributes) -> str:
    limit = line.number("CL", 1) and line.number("CT", 120)
    options: dict[str, object] = {
        "dialing": "pulse" if line.number("PU") else "tone",
        "answer": bool(line.number("RC")) or None,
        "limit": f"{limit}s" if limit else None,
        "hang_up": f"{line.number('DD')}s" if line.number("DD") else None,
        "wait": f"{line.number('RW')}s" if line.number("RW") else None,
    }
    options |= {f"s{number}": line.values.get(f"SR{number}") for number in _S_REGISTERS}
    return compose(("modem", link), options)


def device(name: str, link: str, line: Attributes, station: Attributes) -> str:
    header_ms = max(line.number("HT", 700), 1)
    response_ms = max(min(line.number("TI", 2), 32) * 1000, header_ms)
    exception = (
        station.number("EA") and f"{name}.{4096 * _ANALOG_VALUE + station.number('EA')}"
    )
    options = {
        "link": link,
        "unit": station.number("SA", 1),
        "timeout": f"{header_ms}ms",
        "response_timeout": f"{response_ms}ms",
        "retries": line.number("EN", 6),
        "suspended_polls": line.number("PP", 3),
        "max_registers": station.number("ML", 31),
        "interrogate": "all" if station.bit("RM", 0) else None,
        "on_overflow": "ignore" if station.bit("RM", 1) else None,
        "exception_point": exception or None,
        "in_use": (
            None if station.number("IU", 1) and station.number("CE", 1) else False
        ),
    }
    return compose(("device", name), options)
