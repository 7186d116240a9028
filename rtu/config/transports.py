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

    from rtu.hal import SerialSettings

KINDS = ("serial", "tcp", "rtu-tcp")
_BURST_US = 50_000  # USB adapters hand bytes over in batches, 16 ms apart
_TEXT_BURST_US = 1_000_000  # the specification's limit for ASCII


def framing(
    line: Line, kind: str, is_master: bool, units: "Container[int]" = ()
) -> Framing:
    ways = ["low-high", "unchecked", "high-low", "optional"]
    crc = 0
    framer: type[Framer]
    is_rtu = False
    if line.choice("mode", ("rtu", "ascii")):
        from rtu.modbus.ascii import AsciiFramer

        framer = AsciiFramer
        crc = line.choice("crc", ways[:2])
    elif kind == "tcp":
        from rtu.modbus.mbap import MbapFramer

        framer = MbapFramer
    else:
        crc = line.choice("crc", ways if is_master and kind != "serial" else ways[:3])
        is_rtu = crc < 2
        if crc == 3:
            from rtu.modbus.lenient import LenientFramer

            framer = LenientFramer
        elif crc == 2:
            from rtu.modbus.swapped import SwappedFramer

            framer = SwappedFramer
        elif crc:
            from rtu.modbus.counted import CountedFramer

            framer = CountedFramer
        else:
            from rtu.modbus.rtu import RtuFramer

            framer = RtuFramer
    result = Framing(framer, is_master, units)
    if crc == 1:
        result.checks_sum = False
    if (
        line.has("length")
        or line.has("buffer")
        or (not is_master and line.has("max-bits"))
    ):
        from rtu.config.lengths import extend

        extend(line, result, is_rtu)
    return result


def serial_line(
    builder: Builder, line: Line, framer: Framer
) -> "tuple[Channel, Connector]":
    from rtu.transport.serial import SerialChannel, standard_gap_us

    settings = fields.serial_settings(line)
    if settings.bits != 8 and not framer.is_text:
        raise line.error(
            "RTU framing needs 8 data bits, as in 8E1; 7 are for mode=ascii"
        )
    claim_serial(builder, line, settings)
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


def claim_serial(builder: Builder, line: Line, settings: "SerialSettings") -> None:
    builder.claim(line, settings.device)
    for key in ("tx", "rx", "de"):
        if line.has(key):
            settings.pins[key] = line.required(key, "PIN").lower()
    line.last = settings.device
    builder.reserve(line, "serial", settings)


def reconnect_ms(line: Line) -> int:
    return fields.milliseconds(line, "reconnect", 5000, 10)
