"""A Modbus field device, on one of the board's UARTs or on its LAN. It answers as any unit."""

import struct
from collections.abc import Callable, Iterable
from functools import partial

from emulator.lan import Lan
from emulator.pico import EmulatedPico
from emulator.tcp import Connection

_READ_BITS, _READ_REGISTERS = (1, 2), (3, 4)
_WRITE_COIL, _WRITE_REGISTER, _WRITE_COILS, _WRITE_REGISTERS = 5, 6, 15, 16
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS = 1, 2
_MBAP_BYTES = 6
_TURNAROUND_S = 0.005  # over 3.5 characters at 9600 baud


def _with_crc(message: bytes) -> bytes:
    crc = 0xFFFF
    for byte in message:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return message + crc.to_bytes(2, "little")


class FieldDevice:
    def __init__(
        self,
        *,
        coils: Iterable[int] = (),
        inputs: Iterable[int] = (),
        holding: Iterable[int] = (),
        input_registers: Iterable[int] = (),
    ) -> None:
        """Each table starts at address 0, and a test may change it at any time."""
        self.coils = list(coils)
        self.inputs = list(inputs)
        self.holding = list(holding)
        self.input_registers = list(input_registers)
        self.requests: list[bytes] = []  # whole frames, as they came

    def serve_uart(self, pico: EmulatedPico, uart: int) -> None:
        """With RTU framing."""
        heard = bytearray()

        def hear(burst: bytes) -> None:
            heard.extend(burst)
            if reply := self._take_rtu(heard):
                pico.after(_TURNAROUND_S, lambda: pico.send(uart, reply))

        pico.listen(uart, hear)

    def serve_tcp(self, lan: Lan, port: int) -> None:
        lan.listen(port, partial(_attend, self._take_tcp))

    def serve_rtu_in_tcp(self, lan: Lan, port: int) -> None:
        lan.listen(port, partial(_attend, self._take_rtu))

    def _take_tcp(self, heard: bytearray) -> bytes:
        """Remove the first request, if it is whole, and give the reply to it."""
        size = _MBAP_BYTES + int.from_bytes(heard[4:_MBAP_BYTES])
        if len(heard) < size:
            return b""
        frame = bytes(heard[:size])
        del heard[:size]
        self.requests.append(frame)
        reply = self._answer(frame[_MBAP_BYTES:])
        return frame[:4] + len(reply).to_bytes(2) + reply

    def _take_rtu(self, heard: bytearray) -> bytes:
        """A request ends where the bytes do, and may follow one that was cut short."""
        for start in range(len(heard) - 3):
            frame = bytes(heard[start:])
            if frame == _with_crc(frame[:-2]):
                heard.clear()
                self.requests.append(frame)
                reply = self._answer(frame[:-2])
                return _with_crc(reply) if frame[0] else b""  # 0 is a broadcast
        return b""

    def _answer(self, message: bytes) -> bytes:
        unit, function = message[:2]
        tables = {1: self.coils, 2: self.inputs, 4: self.input_registers}
        tables |= dict.fromkeys((_WRITE_COIL, _WRITE_COILS), self.coils)
        tables |= dict.fromkeys((3, _WRITE_REGISTER, _WRITE_REGISTERS), self.holding)
        if function not in tables:
            return bytes((unit, function | 0x80, _ILLEGAL_FUNCTION))
        table = tables[function]
        address, number = struct.unpack_from(">2H", message, 2)
        end = address + (1 if function in (_WRITE_COIL, _WRITE_REGISTER) else number)
        if end > len(table):
            return bytes((unit, function | 0x80, _ILLEGAL_ADDRESS))
        if function in _READ_BITS:
            bits = sum(bit << at for at, bit in enumerate(table[address:end]))
            data = bits.to_bytes((number + 7) // 8, "little")
        elif function in _READ_REGISTERS:
            data = struct.pack(f">{number}H", *table[address:end])
        else:
            table[address:end] = _written(function, number, message[7:])
            return message[:6]
        return bytes((unit, function, len(data))) + data


def _written(function: int, number: int, data: bytes) -> list[int]:
    if function == _WRITE_COIL:
        return [int(number == 0xFF00)]
    if function == _WRITE_REGISTER:
        return [number]
    if function == _WRITE_COILS:
        return [data[at // 8] >> at % 8 & 1 for at in range(number)]
    return list(struct.unpack(f">{number}H", data))


def _attend(take: Callable[[bytearray], bytes], connection: Connection) -> None:
    def answer() -> None:
        while reply := take(connection.received):
            connection.send(reply)
        if connection.has_ended:
            connection.close()

    connection.on_data = answer
