"""The `bootp` line."""

from binascii import unhexlify

from rtu.features.bootp.packet import MAX_ENTRIES, is_host
from rtu.site.endpoints import parse_ipv4
from rtu.site.line import Line
from rtu.site.part import Part

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.features.bootp import Section
    from rtu.plan import Settings
    from rtu.site.reader import Reader

BOOTP_OPTIONS = ("mask", "gateway", "broadcast")
_LONGEST_INTERFACE = 15  # Linux would cut a longer name, perhaps to another's


def parse_mac(text: str) -> bytes:
    digits = text
    for separator in ":-":
        if len(text) == 17 and all(text[at] == separator for at in range(2, 17, 3)):
            digits = text.replace(separator, "")
    if len(digits) != 12 or digits.lower().strip("0123456789abcdef"):
        raise ValueError(
            "expected a MAC address such as 00-1A-2B-3C-4D-5E, 00:1A:2B:3C:4D:5E"
            " or 001A2B3C4D5E"
        )
    return unhexlify(digits)


def parse_host(text: str) -> bytes:
    address = parse_ipv4(text)
    if not is_host(address):
        raise ValueError("expected the address of one host")
    return address


def _parse_mask(text: str) -> bytes:
    mask = parse_ipv4(text)
    hosts = 0xFFFFFFFF - int.from_bytes(mask, "big")
    if hosts & (hosts + 1) or not mask[0]:
        raise ValueError("expected a mask such as 255.255.255.0")
    return mask


def _parse_broadcast(text: str) -> bytes:
    return b"\xff" * 4 if parse_ipv4(text) == b"\xff" * 4 else parse_host(text)


def read_entry(line: Line) -> "tuple[bytes, bytes]":
    mac = line.parse(parse_mac, line.word("a MAC address"))
    return mac, line.parse(parse_host, line.word("an IP address"))


class Bootp(Part):
    package = "rtu.features.bootp"

    def __init__(self, reader: "Reader") -> None:
        super().__init__(reader)
        self._entries: dict[bytes, bytes] = {}
        self._server: tuple[int, str, Settings] | None = None

    def read(self, line: Line) -> None:
        if line.keyword(("enable", "add")) == "enable":
            self._enable(line)
            return
        mac, address = read_entry(line)
        for other in [m for m in self._entries if self._entries[m] == address]:
            del self._entries[other]
        self._entries[mac] = address
        if len(self._entries) > MAX_ENTRIES:
            raise line.error(f"the BOOTP table holds {MAX_ENTRIES} entries")

    def _enable(self, line: Line) -> None:
        self.reader.claim(line, "bootp enable")
        interface = line.word("an interface") if line.has_word() else ""
        is_board = self.reader.port.default_host == "0.0.0.0"
        if len(interface.encode()) > _LONGEST_INTERFACE or not (interface or is_board):
            raise line.error(
                "expected the interface to serve, as in: bootp enable eth0"
            )
        self.reader.reserve(line, "datagram", 1)
        settings = {}
        for key, parser in zip(
            BOOTP_OPTIONS, (_parse_mask, parse_host, _parse_broadcast)
        ):
            text = line.text(key)
            if text is not None:
                settings[key] = line.parse(parser, text)
        self._server = line.number, interface, settings

    def section(self) -> "Section":
        return self._entries, self._server


PART = Bootp
