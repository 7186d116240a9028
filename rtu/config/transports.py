"""The words and options that say how a link or server reaches the wire."""

from rtu.config import fields
from rtu.config.builder import Builder
from rtu.config.line import Line
from rtu.modbus.framer import Framer, Framing
from rtu.transport.channel import Channel
from rtu.transport.connector import Connector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container

KINDS = ("serial", "tcp", "rtu-tcp")
DEFAULT_PORTS = {"tcp": 502, "rtu-tcp": 49152}
_BURST_US = 50_000  # USB adapters hand bytes over in batches, 16 ms apart
_TEXT_BURST_US = 1_000_000  # the specification's limit for ASCII


def framing(
    line: Line, kind: str, is_master: bool, units: "Container[int]" = ()
) -> Framing:
    if line.choice("mode", ("rtu", "ascii")):
        from rtu.modbus.ascii import AsciiFramer

        return Framing(AsciiFramer, is_master, units)
    if kind == "tcp":
        from rtu.modbus.mbap import MbapFramer

        return Framing(MbapFramer, is_master, units)
    ways = ("low-high", "high-low", "optional")
    crc = line.choice("crc", ways if is_master and kind != "serial" else ways[:2])
    if crc == 2:
        from rtu.modbus.lenient import LenientFramer

        return Framing(LenientFramer, is_master, units)
    if crc:
        from rtu.modbus.swapped import SwappedFramer

        return Framing(SwappedFramer, is_master, units)
    from rtu.modbus.rtu import RtuFramer

    return Framing(RtuFramer, is_master, units)


def serial_line(
    builder: Builder, line: Line, framer: Framer
) -> "tuple[Channel, Connector]":
    from rtu.transport.serial import SerialChannel, standard_gap_us

    settings = fields.serial_settings(line)
    if settings.bits != 8 and not framer.is_text:
        raise line.error(
            "RTU framing needs 8 data bits, as in 8E1; 7 are for mode=ascii"
        )
    builder.claim(line, settings.device)
    for key in ("tx", "rx", "de"):
        if line.has(key):
            settings.pins[key] = line.required(key, "PIN").lower()
    line.last = settings.device
    builder.reserve(line, "serial", settings)
    channel = SerialChannel(
        builder.station.loop,
        framer,
        settings.character_us,
        fields.microseconds(line, "silence", standard_gap_us(settings)),
        fields.microseconds(
            line, "burst", _TEXT_BURST_US if framer.is_text else _BURST_US
        ),
        line.flag("echo"),
    )
    return channel, Connector(channel, settings, longest_pause_ms=reconnect_ms(line))


def reconnect_ms(line: Line) -> int:
    return fields.milliseconds(line, "reconnect", 5000, 10)
