"""Puts keying and modems in the place of links' plain channels and connectors."""

from rtu.features.modem.keying import KeyedChannel, SignalConnector
from rtu.features.modem.signals import Signals
from rtu.transport.serial import SerialChannel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.features.modem import Section


def assemble(assembly: "Assembly", section: "Section") -> None:
    station = assembly.station
    for name, settings in section["keyed"]:
        link = station.links[name]
        assert isinstance(link.channel, SerialChannel)
        keyed = KeyedChannel(link.channel, assembly.configure(Signals(), settings))
        link.channel = station.features["modem " + name] = keyed
        link.connector = SignalConnector(link.connector, keyed)
    for name, settings in section["modems"]:
        from rtu.features.modem.call import CallChannel
        from rtu.features.modem.dialup import Modem

        link = station.links[name]
        plain = link.channel
        assert isinstance(plain, SerialChannel)
        signals = plain.signals if isinstance(plain, KeyedChannel) else Signals()
        channel = link.channel = CallChannel(plain, signals)
        modem = assembly.configure(Modem(link, channel), settings)
        link.connector = station.features["modem " + name] = modem
