"""A further unit on another server's port."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.slave.serial_server import SerialServer
    from rtu.slave.tcp_server import TcpServer


class ExtraUnit:
    def __init__(self, name: str, host: "SerialServer | TcpServer", unit: int) -> None:
        self.name = name
        self.host = host
        self.unit = unit
        self.responder = host.responder

    def __str__(self) -> str:
        return "server " + self.name

    def status(self) -> str:
        return f"unit {self.unit} on {self.host}, which counts"
