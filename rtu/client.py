"""A blocking Modbus client for scripts and the REPL, on the RTU's own master."""

from rtu.api import compose
from rtu.config.source import Source
from rtu.errors import ModbusError, SiteError
from rtu.hal import Port
from rtu.master.exchange import ANSWERED, WAITING, Exchange
from rtu.master.job import NOT_SENT
from rtu.modbus.exceptions import exception_text
from rtu.modbus.pdu import FUNCTION, data_size, word
from rtu.runner import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_PATIENCE_MS = 60_000


def _words(*numbers: int) -> bytes:
    for number in numbers:
        if not isinstance(number, int) or not 0 <= number <= 0xFFFF:
            raise ValueError(f"{number!r}: expected a whole number from 0 to 65535")
    return b"".join([int(number).to_bytes(2, "big") for number in numbers])


def _range(address: int, count: int, most: int) -> bytes:
    if not 1 <= count <= most:
        raise ValueError(f"{count} values: expected 1 to {most}")
    _words(address + count - 1)
    return _words(address, count)


class Client:
    """`link` is a `link` line after its name; `options` are those of a `device`."""

    def __init__(self, port: Port, link: str, unit: int = 1, **options: object) -> None:
        source = Source("client")
        options["unit"] = unit
        source.added = [
            "link link " + link,
            compose(("device", "d", "link=link"), options),
        ]
        try:
            self._station = load(source, port)
            self._station.start()
        except SiteError as error:
            raise SiteError(str(error).partition(" ")[2])
        self._exchange = Exchange(self._station.devices["d"])

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def close(self) -> None:
        self._station.stop()

    def request(self, pdu: bytes) -> bytes:
        """Send a function code and its data; give the reply in the same form."""
        exchange = self._exchange
        device = exchange.device
        if not 0 < len(pdu) <= device.link.channel.framer.max_pdu:
            raise ValueError(f"a request of {len(pdu)} bytes does not fit a frame")
        if not self._station.running:
            raise ValueError("the client is closed")
        if device.is_broadcast() and pdu[0] <= 4:
            raise ValueError("unit 0 is a broadcast here, and nobody answers it")
        exchange.cut_off()
        while exchange.state == WAITING:
            # Left by Ctrl-C: its reply must not pass for that of this request.
            self._station.loop.step()
        self._connect()
        device.forgive()
        exchange.frame[FUNCTION : FUNCTION + len(pdu)] = pdu
        exchange.begin(len(pdu), _PATIENCE_MS)
        while exchange.state == WAITING:
            self._station.loop.step()
        place = f"unit {device.unit} at {device.link.connector.endpoint}"
        if exchange.state != ANSWERED:
            trouble = "not sent" if exchange.state == NOT_SENT else "no answer"
            raise ModbusError(f"{place}: {trouble}")
        reply = bytes(exchange.frame[FUNCTION : FUNCTION + exchange.size])
        if reply and reply[0] & 0x80:
            raise ModbusError(f"{place}: {exception_text(reply[1])}", reply[1])
        return reply

    def _connect(self) -> None:
        link = self._exchange.device.link
        link.loop.tick()
        link.channel.run()  # the peer may have hung up since the last request
        if link.channel.stream is None:
            link.connector.retry_now()
            while link.channel.stream is None and not link.is_down():
                link.loop.step()
            if link.channel.stream is None:
                raise ModbusError(
                    f"{link.connector.endpoint}: {link.connector.trouble}"
                )

    def read_coils(self, address: int, count: int = 1) -> "list[bool]":
        return self._read_bits(1, address, count)

    def read_discrete_inputs(self, address: int, count: int = 1) -> "list[bool]":
        return self._read_bits(2, address, count)

    def read_holding_registers(self, address: int, count: int = 1) -> "list[int]":
        return self._read_registers(3, address, count)

    def read_input_registers(self, address: int, count: int = 1) -> "list[int]":
        return self._read_registers(4, address, count)

    def write_coil(self, address: int, value: bool) -> None:
        self.request(b"\x05" + _words(address, 0xFF00 if value else 0))

    def write_register(self, address: int, value: int) -> None:
        self.request(b"\x06" + _words(address, value))

    def write_coils(self, address: int, values: "Sequence[bool]") -> None:
        head = b"\x0f" + _range(address, len(values), 1968)
        data = bytearray(data_size(15, len(values)))
        for position, value in enumerate(values):
            data[position >> 3] |= bool(value) << (position & 7)
        self.request(head + bytes((len(data),)) + data)

    def write_registers(self, address: int, values: "Sequence[int]") -> None:
        head = b"\x10" + _range(address, len(values), 123)
        self.request(head + bytes((2 * len(values),)) + _words(*values))

    def _read_bits(self, function: int, address: int, count: int) -> "list[bool]":
        reply = self.request(bytes((function,)) + _range(address, count, 2000))
        return [reply[2 + (bit >> 3)] >> (bit & 7) & 1 == 1 for bit in range(count)]

    def _read_registers(self, function: int, address: int, count: int) -> "list[int]":
        reply = self.request(bytes((function,)) + _range(address, count, 125))
        return [word(reply, 2 + 2 * position) for position in range(count)]
