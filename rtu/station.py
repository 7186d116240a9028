"""A built site: its loop, its points, and the parts that start and stop with it."""

from rtu.errors import SiteError
from rtu.hal import Port
from rtu.loop import Loop
from rtu.points.store import Points

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rtu.clock import WallClock
    from rtu.config.source import Source
    from rtu.console.terminal import Terminal
    from rtu.hal import Service
    from rtu.master.device import Device
    from rtu.master.link import Link
    from rtu.slave.guest import Guest
    from rtu.slave.serial_server import SerialServer
    from rtu.slave.tcp_server import TcpServer


class Station:
    terminal: "Terminal"  # the machine's own console, if it was asked for

    def __init__(self, port: Port, source: "Source") -> None:
        self.source = source
        self.loop = Loop(port)
        self.points = Points(self.loop)
        self.links: dict[str, Link] = {}
        self.devices: dict[str, Device] = {}
        self.servers: dict[str, SerialServer | TcpServer | Guest] = {}
        self._clock: WallClock | None = None
        self.features: dict[str, Any] = {}  # optional parts, for their commands to find
        self.wishes: list[tuple[int, str, str, object]] = []  # line, word, kind, what
        self.running = False
        self.restarting = False
        self._services: list[tuple[Service, int, str]] = []

    def clock(self) -> "WallClock":
        if self._clock is None:
            from rtu.clock import WallClock

            self._clock = WallClock(self.loop)
        return self._clock

    def reserve_wishes(self) -> None:
        """This waits until the site is read, as a board needs heap to judge them."""
        while self.wishes:
            line_number, word, kind, what = self.wishes.pop(0)
            try:
                self.loop.port.reserve(kind, what)
            except ValueError as error:
                raise self._error(line_number, word, error)

    def _error(self, line_number: int, word: str, trouble: object) -> SiteError:
        return SiteError(f"{self.source.name}:{line_number}: '{word}': {trouble}")

    def enlist(
        self, service: "Service", line_number: int, word: str, is_first: bool = False
    ) -> None:
        """If it fails to start, the error names this line and word."""
        at = 0 if is_first else len(self._services)
        self._services.insert(at, (service, line_number, word))

    def start(self) -> None:
        """Open everything, or nothing."""
        self.loop.port.attach(self.loop)
        self.loop.tick()
        for service, line_number, word in self._services:
            try:
                service.start()
            except OSError as error:
                self.stop()
                raise self._error(line_number, word, self.loop.port.explain(error))
        self.running = self.loop.untidy = True

    def run(self) -> None:
        step = self.loop.step
        while self.running:
            step()

    def stop(self) -> None:
        self.running = False
        for entry in reversed(self._services):
            try:
                entry[0].stop()
            except Exception as error:  # the others must still make their outputs safe
                self.loop.port.report(error)
