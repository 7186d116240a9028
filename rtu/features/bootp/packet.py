"""The messages of RFC 951, as RFC 1542 clarifies them."""

MAX_ENTRIES = 256  # of a table

SERVER_PORT = 67
_CLIENT_PORT = 68
_SIZE = 300
_ETHERNET_REQUEST = b"\x01\x01\x06"  # op, htype and hlen
_CIADDR = 12
_YIADDR = 16
_GIADDR = 24
_CHADDR = 28
_SNAME = 44
_VEND = 236
_COOKIE = b"\x63\x82\x53\x63"
_UNSET = b"\x00\x00\x00\x00"


def mac_text(mac: bytes) -> str:
    return "-".join(["%02X" % byte for byte in mac])


def ip_text(address: bytes) -> str:
    return ".".join([str(byte) for byte in address])


def is_host(address: bytes) -> bool:
    return 0 < address[0] < 224


def client_of(request: bytes) -> "bytes | None":
    """The MAC address that asks, or None if this is no well-formed request."""
    if len(request) < _SIZE or request[:3] != _ETHERNET_REQUEST:
        return None
    for at in (_CIADDR, _GIADDR):
        address = request[at : at + 4]
        if address != _UNSET and not is_host(address):
            return None
    return request[_CHADDR : _CHADDR + 6]


def destination_of(request: bytes, broadcast: bytes) -> "tuple[str, int]":
    """A client without an address cannot answer ARP, so it gets a broadcast."""
    for at, port in ((_CIADDR, _CLIENT_PORT), (_GIADDR, SERVER_PORT)):
        if request[at : at + 4] != _UNSET:
            return ip_text(request[at : at + 4]), port
    return ip_text(broadcast), _CLIENT_PORT


def reply_to(request: bytes, address: bytes, mask: bytes, gateway: bytes) -> bytearray:
    """The mask and the gateway may be empty."""
    reply = bytearray(_SIZE)
    reply[:_SNAME] = request[:_SNAME]
    reply[0] = 2
    reply[_YIADDR:_GIADDR] = address + _UNSET  # and no server to boot from
    options = b"\x01\x04" + mask if mask else b""
    # Behind a relay, a client may be on a subnet where the gateway is of no use.
    if gateway and not any((a ^ g) & m for a, g, m in zip(address, gateway, mask)):
        options += b"\x03\x04" + gateway
    style = request[_VEND : _VEND + 4]
    if style == _COOKIE or (options and style == _UNSET):
        vend = _COOKIE + options + b"\xff"
        reply[_VEND : _VEND + len(vend)] = vend
    return reply
