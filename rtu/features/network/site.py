"""The `network` line."""

from rtu.site.endpoints import parse_ipv4
from rtu.site.line import Line
from rtu.site.part import Part

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.features.network import Section


def _dotted(number: int) -> str:
    return ".".join([str(byte) for byte in number.to_bytes(4, "big")])


def _number(line: Line, text: str) -> int:
    return int.from_bytes(line.parse(parse_ipv4, text), "big")


def _static(line: Line) -> "tuple[str, str, str, str] | None":
    """The address, mask, gateway and name server; None for DHCP."""
    text = line.text("address")
    if text is None or text.lower() == "dhcp":
        for key in ("gateway", "dns"):
            if line.text(key) is not None:
                raise line.error("DHCP supplies this; expected address= with it")
        return None
    host, slash, bits = text.partition("/")
    if not slash:
        raise line.error("expected dhcp, or an address such as 192.0.2.5/24")
    address = _number(line, host)
    hosts = (1 << 32 - line.whole(bits, 1, 30)) - 1
    if address & hosts in (0, hosts) or not 0 < address >> 24 < 224:
        raise line.error("expected a host's address, not a network's or a broadcast")
    gateway = 0
    text = line.text("gateway")
    if text is not None:
        gateway = _number(line, text)
        if gateway | hosts != address | hosts or gateway == address:
            network = _dotted(address - (address & hosts))
            raise line.error(f"expected another address in {network}/{bits}")
    text = line.text("dns")
    dns = gateway if text is None else _number(line, text)
    return _dotted(address), _dotted(0xFFFFFFFF - hosts), _dotted(gateway), _dotted(dns)


class Network(Part):
    package = "rtu.features.network"
    _section: "Section | None" = None

    def read(self, line: Line) -> None:
        self.reader.claim(line, "network")
        medium = line.keyword(("ethernet", "wifi"))
        self.reader.reserve(line, "network", medium)
        static = _static(line)
        ssid = password = ""
        if medium == "wifi":
            ssid = line.required("ssid", "NAME")
            if not 1 <= len(ssid.encode()) <= 32:
                raise line.error("expected a name of 1 to 32 bytes")
            password = line.text("password") or ""
            if password and not 8 <= len(password.encode()) <= 64:
                raise line.error("expected 8 to 64 characters", "password")
        settings = {
            "medium": medium,
            "static": static,
            "ssid": ssid,
            "password": password,
        }
        self._section = line.number, settings

    def section(self) -> "Section | None":
        return self._section


PART = Network
