"""Other projects' servers, each holding register N = N: `peers.py NAME PORT`."""

import sys

HOST = "127.0.0.1"
REGISTERS = 1000


def serve_pymodbus(port: int) -> None:
    from pymodbus.server import StartTcpServer
    from pymodbus.simulator import DataType, SimData, SimDevice

    data = SimData(0, values=list(range(REGISTERS)), datatype=DataType.REGISTERS)
    StartTcpServer(SimDevice(1, [data]), address=(HOST, port))


def serve_pymodbustcp(port: int) -> None:
    from pyModbusTCP.server import ModbusServer  # type: ignore[import-untyped]

    server = ModbusServer(HOST, port)
    server.data_bank.set_holding_registers(0, list(range(REGISTERS)))
    server.start()


if __name__ == "__main__":
    servers = {"pymodbus": serve_pymodbus, "pyModbusTCP": serve_pymodbustcp}
    servers[sys.argv[1]](int(sys.argv[2]))
