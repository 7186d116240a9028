"""The `network` and `sntp` commands."""

from rtu.config import fields
from rtu.config.builder import Part
from rtu.config.endpoints import parse_ipv4, tcp_endpoint
from rtu.config.line import Line

_SNTP_PORT = 123
_SNTP_EVERY_MS = 3_600_000
_SNTP_LEAST_MS = 15_000  # what the protocol allows a client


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
    def network(self, line: Line) -> None:
        self.station.reserve_wishes()  # sockets asked for above here would come too soon
        self.builder.claim(line, "network")
        medium = line.keyword(("ethernet", "wifi"))
        static = _static(line)
        ssid = password = ""
        if medium == "wifi":
            ssid = line.required("ssid", "NAME")
            if not 1 <= len(ssid.encode()) <= 32:
                raise line.error("expected a name of 1 to 32 bytes")
            password = line.text("password") or ""
            if password and not 8 <= len(password.encode()) <= 64:
                raise line.error("expected 8 to 64 characters", "password")
        loop = self.station.loop
        try:
            service = loop.port.service(
                loop,
                "network",
                medium=medium,
                static=static,
                ssid=ssid,
                password=password,
            )
        except ValueError as error:
            raise line.error(str(error), medium)
        if service is not None:
            self.station.enlist(service, line.number, medium)

    def sntp(self, line: Line) -> None:
        from rtu.sntp import Sntp

        self.builder.claim(line, "sntp")
        endpoint = tcp_endpoint(line, None, _SNTP_PORT)
        self.builder.reserve(line, "datagram", 1)
        every_ms = fields.milliseconds(line, "every", _SNTP_EVERY_MS, _SNTP_LEAST_MS)
        service = Sntp(self.station.clock(), endpoint, every_ms)
        self.station.enlist(service, line.number, str(endpoint))


PART = Network
