"""Other projects' servers, each holding register N = N: `peer_servers.py NAME PORT`.

MicroPython runs this file too.
"""

import sys
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

HOST = "127.0.0.1"
REGISTERS = 1000


def serve_pymodbus(port: int) -> None:
    from pymodbus.server import StartTcpServer
    from pymodbus.simulator import DataType, SimData, SimDevice

    data = SimData(0, values=list(range(REGISTERS)), datatype=DataType.REGISTERS)
    StartTcpServer(SimDevice(1, [data]), address=(HOST, port))


def serve_pymodbustcp(port: int) -> None:
    from pyModbusTCP.server import ModbusServer

    server = ModbusServer(HOST, port)
    server.data_bank.set_holding_registers(0, list(range(REGISTERS)))
    server.start()


def serve_modbus_tk(port: int) -> None:
    from modbus_tk import defines, modbus_tcp

    server = modbus_tcp.TcpServer(port, HOST)
    slave = server.add_slave(1)
    slave.add_block("all", defines.HOLDING_REGISTERS, 0, REGISTERS)
    slave.set_values("all", 0, list(range(REGISTERS)))
    server.start()
    while True:
        time.sleep(60)


def serve_umodbus(port: int) -> None:
    from socketserver import TCPServer

    from umodbus.server.tcp import RequestHandler, get_server

    server = get_server(TCPServer, (HOST, port), RequestHandler)
    route = server.route([1], [3], range(REGISTERS))
    route(lambda slave_id, function_code, address: address)
    server.serve_forever()


def serve_micropython_modbus(port: int) -> None:
    from umodbus.tcp import ModbusTCP

    server = ModbusTCP()
    for address in range(REGISTERS):
        server.add_hreg(address, address)
    server.bind(HOST, port)
    while True:
        server.process()


def serve_bare(port: int) -> None:
    """No Modbus stack: it checks nothing and never sleeps. This is the ceiling."""
    import socket

    listener = socket.socket()
    listener.bind(socket.getaddrinfo(HOST, port)[0][-1])
    listener.listen(4)
    values = b"".join(n.to_bytes(2, "big") for n in range(REGISTERS))
    request, reply = bytearray(12), bytearray(b"\0\0\0\0\0\0\1\3" + bytes(251))
    while True:
        client: Any = listener.accept()[0]
        client.setblocking(False)
        while (got := client.readinto(request)) != 0:
            if got:
                size, start = 2 * request[11], 2 * (request[8] << 8 | request[9])
                reply[0], reply[1] = request[0], request[1]
                reply[5], reply[8] = size + 3, size
                reply[9 : 9 + size] = memoryview(values)[start : start + size]
                client.write(reply, 0, 9 + size)
        client.close()


SERVERS = {
    "bare": serve_bare,
    "pymodbus": serve_pymodbus,
    "pyModbusTCP": serve_pymodbustcp,
    "modbus_tk": serve_modbus_tk,
    "uModbus": serve_umodbus,
    "micropython-modbus": serve_micropython_modbus,
}

if __name__ == "__main__":
    SERVERS[sys.argv[1]](int(sys.argv[2]))
