"""Readers for network addresses."""

from rtu.site.fields import is_plain
from rtu.site.line import Line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.plan import Settings
    from rtu.site.reader import Reader


def parse_ipv4(text: str) -> bytes:
    parts = text.split(".")
    if len(parts) == 4 and all(
        0 < len(p) <= 3 and not p.strip("0123456789") for p in parts
    ):
        numbers = [int(part.lstrip("0") or "0") for part in parts]
        if max(numbers) <= 255:
            return bytes(numbers)
    raise ValueError("expected an IPv4 address such as 192.0.2.10")


def _parse_range(text: str) -> "tuple[bytes, bytes]":
    first, dash, last = text.partition("-")
    if dash:
        if parse_ipv4(first) > parse_ipv4(last):
            raise ValueError("expected the lower address first")
        return parse_ipv4(first), parse_ipv4(last)
    first, slash, prefix = text.partition("/")
    if slash and prefix not in [str(length) for length in range(33)]:
        raise ValueError("expected a prefix from /0 to /32")
    free = (1 << 32 - int(prefix or "32")) - 1
    number = int.from_bytes(parse_ipv4(first), "big")
    return (number - (number & free)).to_bytes(4, "big"), (number | free).to_bytes(
        4, "big"
    )


def read_endpoint(
    line: Line, default_host: "str | None", default_port: int
) -> "tuple[str, int]":
    """Only a listener has a default host, and may ask for any free port with 0."""
    if default_host is not None and not line.has_word():
        return default_host, default_port
    text = line.word("HOST:PORT")
    host, colon, port = text.partition(":")
    if default_host is not None and not colon and text.isdigit():
        host, colon, port = "", ":", text
    host = host or default_host or ""
    if (
        not host
        or ":" in port
        or not all(is_plain(c) for c in host)
        or not all(0 < len(label) < 64 for label in host.rstrip(".").split("."))
        or host.endswith("..")
    ):
        raise line.error("expected HOST:PORT, with an IPv4 address or a host name")
    if not host.strip("0123456789."):
        # Resolvers read 010 as octal and 1.2 as an address.
        host = ".".join([str(byte) for byte in line.parse(parse_ipv4, host)])
    least = 1 if default_host is None else 0
    return host, line.whole(port, least, 65535) if colon else default_port


def admit_clients(reader: "Reader", line: Line, default: int, most: int) -> "Settings":
    """The options of anything that listens."""
    clients = line.integer("clients", default, 1, most)
    reader.reserve(line, "listener", 1)
    reader.reserve(line, "connection", clients)
    text = line.text("allow")
    if text is None:
        return {"max_clients": clients}
    allowed = [line.parse(_parse_range, part) for part in text.split(",")]
    return {"max_clients": clients, "allowed": allowed}
