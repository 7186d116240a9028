"""A blocking Modbus client for scripts and the REPL, on the RTU's own master."""

from rtu.errors import ModbusError, SiteError
from rtu.hal import Port
from rtu.master.exchange import WAITING
from rtu.master.request import SILENT, Request
from rtu.modbus.pdu import data_size, word
from rtu.runner import load
from rtu.site.compose import compose
from rtu.source import Source

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from rtu.features.custom_functions import Size

_PATIENCE_MS = 60_000
_NEW_DELIMITER = 3
_LISTEN_ONLY = 4
_FILE_REFERENCE = b"\x06"
_IDENTIFY = b"\x2b\x0e"
_LEVELS = ("basic", "regular", "extended")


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


def _registers(reply: bytes, start: int) -> "list[int]":
    return [word(reply, at) for at in range(start, len(reply), 2)]


def _records(file: int, record: int, count: int, most: int) -> bytes:
    return _FILE_REFERENCE + _words(file) + _range(record, count, most)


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
        self._exchange = Request(self._station.devices["d"])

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
        exchange.check(pdu)
        if not self._station.running:
            raise ValueError("the client is closed")
        exchange.cut_off()
        while exchange.state == WAITING:
            # Left by Ctrl-C: its reply must not pass for that of this request.
            self._station.loop.step()
        self._connect()
        device.forgive()
        exchange.ask(pdu, _PATIENCE_MS)
        while exchange.state == WAITING:
            self._station.loop.step()
        return exchange.reply()

    def reply_size(self, function: int, size: "Size | None") -> None:
        """Say how much data follows a vendor's function code in a reply."""
        from rtu.features.custom_functions import declare

        link = self._exchange.device.link
        declare(link.loop, link.channel.framer.framing, function, size)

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

    def mask_write_register(self, address: int, and_mask: int, or_mask: int) -> None:
        self.request(b"\x16" + _words(address, and_mask, or_mask))

    def read_write_registers(
        self, address: int, count: int, write_address: int, values: "Sequence[int]"
    ) -> "list[int]":
        head = _range(address, count, 125) + _range(write_address, len(values), 121)
        data = bytes((2 * len(values),)) + _words(*values)
        return _registers(self.request(b"\x17" + head + data), 2)

    def read_fifo_queue(self, address: int) -> "list[int]":
        return _registers(self.request(b"\x18" + _words(address)), 5)

    def read_file_record(self, file: int, record: int, count: int = 1) -> "list[int]":
        reply = self.request(b"\x14\x07" + _records(file, record, count, 124))
        head = bytes((2 * count + 2, 2 * count + 1)) + _FILE_REFERENCE
        self._require(reply[1:4] == head)
        return _registers(reply, 4)

    def write_file_record(
        self, file: int, record: int, values: "Sequence[int]"
    ) -> None:
        data = _records(file, record, len(values), 122) + _words(*values)
        self.request(bytes((21, len(data))) + data)

    def read_exception_status(self) -> int:
        return self.request(b"\x07")[1]

    def diagnose(self, subfunction: int, data: int = 0) -> "int | None":
        """The reply's data, or None where no reply is due."""
        exchange = self._exchange
        try:
            reply = self.request(b"\x08" + _words(subfunction, data))
        except ModbusError as error:
            if subfunction == _LISTEN_ONLY and str(error).endswith(SILENT):
                return None
            raise
        self._require(len(reply) in (0, 5))
        if subfunction == _NEW_DELIMITER:
            exchange.device.link.channel.framer.framing.delimiter = data >> 8
        return word(reply, 3) if reply else None

    def read_event_counter(self) -> "tuple[bool, int]":
        """Whether the device is busy, and its count of events."""
        reply = self.request(b"\x0b")
        return word(reply, 1) != 0, word(reply, 3)

    def read_event_log(self) -> "tuple[bool, int, int, bytes]":
        """Whether it is busy, its counts of events and messages, and the events."""
        reply = self.request(b"\x0c")
        self._require(len(reply) >= 8)
        return word(reply, 2) != 0, word(reply, 4), word(reply, 6), reply[8:]

    def report_server_id(self) -> bytes:
        """Only the device's manual says where in this the run indicator is."""
        return self.request(b"\x11")[2:]

    def read_device_identification(
        self, what: "str | int" = "basic"
    ) -> "dict[int, bytes]":
        """The objects of a level, or the one with this id."""
        if what in _LEVELS:
            access, first = _LEVELS.index(str(what)) + 1, 0
        elif isinstance(what, int) and 0 <= what <= 255:
            access, first = 4, what
        else:
            raise ValueError(f"{what!r}: expected basic, regular, extended or 0 to 255")
        objects = {}
        while True:
            reply = self.request(_IDENTIFY + bytes((access, first)))
            at = 7
            self._require(len(reply) >= at)
            for _ in range(reply[6]):
                self._require(at + 2 <= len(reply))
                objects[reply[at]] = reply[at + 2 : at + 2 + reply[at + 1]]
                at += 2 + reply[at + 1]
            self._require(at == len(reply) and (access < 4 or first in objects))
            if access == 4 or not reply[4]:
                return objects
            self._require(reply[5] > first)  # or it would never end
            first = reply[5]

    def _require(self, is_well_formed: bool) -> None:
        if not is_well_formed:
            raise self._exchange.error("malformed reply")

    def _read_bits(self, function: int, address: int, count: int) -> "list[bool]":
        reply = self.request(bytes((function,)) + _range(address, count, 2000))
        return [reply[2 + (bit >> 3)] >> (bit & 7) & 1 == 1 for bit in range(count)]

    def _read_registers(self, function: int, address: int, count: int) -> "list[int]":
        reply = self.request(bytes((function,)) + _range(address, count, 125))
        return _registers(reply, 2)
