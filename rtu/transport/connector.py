"""Keeps a channel open, for ever, with a growing pause between attempts."""

from rtu.hal import WRITE, SerialSettings, Stream
from rtu.runtime.loop import Task
from rtu.runtime.ticks import after, until
from rtu.transport.channel import Channel

_FIRST_PAUSE_MS = 250
_LOOKUP_CHECK_MS = 20


class TcpEndpoint:
    local = ""  # the address to connect from, if not the system's choice

    def __init__(self, host: str, port: int) -> None:
        self.host = host
        self.port = port

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


class Connector(Task):
    def __init__(
        self,
        channel: Channel,
        endpoint: "SerialSettings | TcpEndpoint",
        timeout_ms: int = 3000,
        longest_pause_ms: int = 5000,
    ) -> None:
        super().__init__(channel.loop)
        self.endpoint = endpoint
        self.trouble: object = None  # why the last attempt failed
        self._channel = channel
        self._timeout_ms = timeout_ms
        self._longest_pause_ms = longest_pause_ms
        self._pause_ms = 0
        self._deadline_ms = 0
        self._trying = False
        self._stream: Stream | None = None

    def start(self) -> None:
        """A serial port has to be there at the start; a host may come later."""
        if isinstance(self.endpoint, SerialSettings):
            self._succeed(self.loop.port.open_serial(self.endpoint))
        else:
            self.reopen()

    def stop(self) -> None:
        self._end_attempt()
        self.sleep()
        self._channel.close()

    def proved(self) -> None:
        """The peer has answered. Merely accepting a connection proves nothing."""
        self._pause_ms = 0

    def retry_now(self) -> None:
        self._end_attempt()
        self.trouble = None
        self.proved()
        self.reopen()

    def reopen(self) -> None:
        self._deadline_ms = after(self.loop.ms, self._pause_ms)
        self.wake_ms(self._pause_ms)
        self._pause_ms = min(
            2 * self._pause_ms or _FIRST_PAUSE_MS, self._longest_pause_ms
        )

    def run(self) -> None:
        if self._channel.stream is not None:
            return
        left = until(self._deadline_ms, self.loop.ms)
        if not self._trying:
            if left > 0:
                self.wake_ms(left)
                return
            self._trying = self.loop.needs_collection = True
            left = self._timeout_ms
            self._deadline_ms = after(self.loop.ms, left)
        try:
            stream = self._stream or self._open()
        except OSError as error:
            self._fail(self.loop.port.explain(error))
            return
        state = 0 if stream is None else stream.established()
        if stream is not None and state > 0:
            self._succeed(stream)
        elif state < 0 or left <= 0:
            self._fail("connection refused" if state else "no answer to the connection")
        else:
            self.wake_ms(_LOOKUP_CHECK_MS if stream is None else left)

    def _open(self) -> "Stream | None":
        port = self.loop.port
        if isinstance(self.endpoint, SerialSettings):
            return port.open_serial(self.endpoint)
        address = port.resolve(self.endpoint.host)
        if address is not None:
            self._stream = port.connect(
                address, self.endpoint.port, self.endpoint.local
            )
            self.loop.watch(self._stream, self, WRITE)
        return self._stream

    def _succeed(self, stream: Stream) -> None:
        self._stream = None
        self._trying = False
        self.sleep()
        self._channel.attach(stream)
        self._channel.owner.opened()
        self.trouble = None

    def _fail(self, trouble: object) -> None:
        self._end_attempt()
        if self.loop.tracer:
            self.loop.tracer.changed(self._channel, trouble)
        if self.trouble is None:
            self.loop.journal.note(self._channel.owner, "down:", trouble)
        self.trouble = trouble
        self.reopen()
        self._channel.owner.unreachable()

    def _end_attempt(self) -> None:
        self._trying = False
        if self._stream is not None:
            self.loop.close(self._stream)
            self._stream = None
