"""The `modem` command."""

from rtu.features.modem import hayes
from rtu.features.modem.keying import KeyedChannel
from rtu.features.modem.signals import CTS, DCD, DTR, RTS, SIGNAL_NAMES, own_signal
from rtu.site.line import Line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from rtu.console.commands import Commands, Reply
    from rtu.console.dialogue import Dialogue
    from rtu.features.modem.dialup import Modem
    from rtu.master.link import Link


def do_modem(dialogue: "Dialogue", line: Line) -> "Reply":
    station = dialogue.station
    link = line.lookup(line.word("a link"), "link", station.links)
    feature: Any = station.features.get("modem " + link.name)
    names = tuple([f"s{register}" for register in hayes.REGISTERS])
    action = ""
    if line.has_word():
        action = line.keyword(("dial", "hang-up", "send", "signals") + names)
    elif any([line.has(name) for name in names]):
        action = "set"
    if action == "signals":
        line.finish()
        yield _signals(line, link)
    elif not action and feature is not None:
        line.finish()
        yield from feature.status_lines()
    elif feature is None or isinstance(feature, KeyedChannel):
        raise line.error(
            f"it has no dial-up modem; expected `modem {link.name}` in the site",
            link.name,
        )
    elif action == "dial":
        yield _dial(line, feature)
    elif action == "hang-up":
        yield _hang_up(line, feature)
    elif action == "set":
        yield from _set_registers(dialogue, line, feature)
    elif action == "send":
        command = line.parse(hayes.parse_command, line.any_word("an AT command"))
        line.finish()
        yield from _ask(dialogue, line, feature, command)
    else:
        line.finish()
        yield from _ask(dialogue, line, feature, f"AT{action.upper()}?")


def _signals(line: Line, link: "Link") -> str:
    channel = link.channel
    keyed = channel if isinstance(channel, KeyedChannel) else None
    stream = channel.stream or getattr(link.connector, "port", None)
    if not channel.character_us or stream is None:
        raise line.error("expected a serial link whose port is open", link.name)
    words = []
    for signal in (RTS, DTR, CTS, DCD):
        try:
            if keyed and keyed.signals.used[signal]:
                is_on = keyed.signals.is_on(signal)
            else:
                is_on = own_signal(stream, signal).read() == 1
            state = "on" if is_on else "off"
        except OSError:
            state = "unknown"
        words.append(f"{SIGNAL_NAMES[signal]}={state}")
    return f"{link}: " + " ".join(words)


def _require_idle(line: Line, modem: "Modem") -> None:
    from rtu.features.modem.dialup import IDLE

    if modem.state != IDLE:
        raise line.error(
            f"the modem is {modem.state}; expected it to be idle", modem.link.name
        )


def _dial(line: Line, modem: "Modem") -> str:
    number, unit = modem.number, modem.number_unit
    if line.has_word() or not number:
        number, unit = line.parse(hayes.parse_number, line.word("a number")), -1
    unit = line.integer("unit", unit, 1, 255)
    if unit >= 0 and unit not in modem.link.devices:
        raise line.error(f"expected the unit of a device on {modem.link}")
    line.finish()
    _require_idle(line, modem)
    modem.dial(number, unit)
    return f"{modem}: dialing {number}"


def _hang_up(line: Line, modem: "Modem") -> str:
    from rtu.features.modem.dialup import ANSWERING, CONNECTED, DIALING

    line.finish()
    if modem.state not in (DIALING, ANSWERING, CONNECTED):
        return f"{modem}: no call is up"
    modem.hang_up()
    return f"{modem}: hanging up"


def _set_registers(dialogue: "Dialogue", line: Line, modem: "Modem") -> "Reply":
    values = [
        (register, line.integer(f"s{register}", -1, *hayes.register_range(register)))
        for register in hayes.REGISTERS
    ]
    line.finish()
    for register, value in values:
        if value >= 0 and (
            yield from _ask(dialogue, line, modem, f"ATS{register}={value}")
        ):
            modem.registers[register] = value


def _ask(
    dialogue: "Dialogue", line: Line, modem: "Modem", command: str
) -> "Generator[str | None, None, bool]":
    from rtu.features.modem.dialup import Query

    _require_idle(line, modem)
    query = Query(command, dialogue.wake)
    modem.ask(query)
    while not query.is_done:
        yield None
    yield from query.lines
    return query.lines[-1] == hayes.OK


COMMANDS: "Commands" = {"modem": do_modem}
