"""A Hayes modem in the place of a link's connector: the link is up during a call.

Its life is one generator, which yields how many milliseconds it can sleep.
"""

from rtu.features.modem import hayes
from rtu.features.modem.call import CallChannel
from rtu.features.modem.hayes import CONNECT, NO_CARRIER, OK, RING
from rtu.features.modem.keying import SignalConnector
from rtu.features.modem.signals import RTS
from rtu.hal import READ, Stream
from rtu.master.link import Link
from rtu.runtime.ticks import COUNTER_MASK, after, since, until

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import TypeVar

    T = TypeVar("T")
    Steps = Generator[int, None, T]

CLOSED_DOWN = "closed"
INITIALISING = "initialising"
IDLE = "idle"
ASKING = "running a command"
DIALING = "dialing"
ANSWERING = "answering"
CONNECTED = "connected"
HANGING_UP = "hanging up"

_NO_CALL = "no call"
_SILENT = "no answer from the modem"
_PORT_GONE = "the port is gone"
_COMMAND_MS = 3000
_LOOK_MS = 50
_TRIES = 3  # of the initialisation before it is reported, and of a scheduled call
_INITIAL_PAUSE_MS = 10_000
_LONGEST_LINE = 80
_MOST_LINES = 40


class Query:
    """A command from the console. `lines` ends with its result."""

    def __init__(self, command: str, wake: "Callable[[], None]") -> None:
        self.command = command
        self.wake = wake
        self.lines: list[str] = []
        self.is_done = False


class Modem(SignalConnector):
    pulses = False
    answers = False
    limit_ms = 120_000  # 0 for none, as with the next two
    hang_up_ms = 0
    every_s = 0
    wait_ms = 0
    redial_s = 60
    number = ""
    number_unit = -1
    setup = ""

    def __init__(self, link: Link, channel: CallChannel) -> None:
        super().__init__(link.connector, channel)
        channel.modem = self
        self.link = link
        self.channel = channel
        self.registers: dict[int, int] = {}
        self.state = self.trouble = CLOSED_DOWN
        self.unit = -1  # the only one that this call reaches; -1 for all
        self.calls = 0
        self.failed_calls = 0
        self.last_result = "none"
        self.port: Stream | None = None
        self._life: Steps[None] | None = None
        self._wanted = ""  # a number to dial
        self._ending = ""  # why the call ends once the link is between transactions
        self._query: Query | None = None
        self._call_second = 0
        self._redials = 0
        self._byte = bytearray(1)
        self._text = ""

    def __str__(self) -> str:
        return "modem " + self.link.name

    def status_lines(self) -> "list[str]":
        unit = f" unit={self.unit}" if self.unit >= 0 else ""
        summary = (
            f"{self}: {self.state}{unit} calls={self.calls}"
            f" failed-calls={self.failed_calls} last-result={self.last_result}"
        )
        uses_lines = any(self.signals.used)
        return [summary] + (self.channel.status_lines() if uses_lines else [])

    def start(self) -> None:
        self._open_port()
        self.retry_now()

    def stop(self) -> None:
        self._life = None
        self._close_port()
        self.sleep()

    def retry_now(self) -> None:
        if self._life is None:
            self._life = self._live()
        self.wake()

    def reopen(self) -> None:
        self.wake()

    def run(self) -> None:
        if self._life is not None:
            self.wake_ms(next(self._life))

    def dial(self, number: str, unit: int) -> None:
        """Only while idle, as is `ask`."""
        self._wanted = number
        self.unit = unit
        self.state = DIALING
        self.wake()

    def ask(self, query: Query) -> None:
        self._query = query
        self.state = ASKING
        self.wake()

    def hang_up(self) -> None:
        self._ending = "asked to"
        self.wake()

    def end_if_due(self) -> None:
        """On a busy link, the moment between two transactions has to be seized."""
        if self._ending and self.link.job is None and self.channel.stream is not None:
            self.channel.close()
            self.wake()

    def _open_port(self) -> None:
        self.port = self._open()
        self.loop.watch(self.port, self, READ)
        self.trouble = _NO_CALL

    def _close_port(self) -> None:
        self.channel.close()
        self.signals.close()
        if self.port is not None:
            self.loop.close(self.port)
        self.port = None
        self.state = self.trouble = CLOSED_DOWN
        self._wanted = ""
        self.unit = -1
        self._end_query(_PORT_GONE)

    def _live(self) -> "Steps[None]":
        reported = ""
        while True:
            try:
                if self.port is None:
                    self._open_port()
                reported = ""
                yield from self._initialise()
                while (yield from self._serve()):
                    pass
            except OSError as error:
                self._close_port()
                self.trouble = self.loop.port.explain(error)
                if not reported:
                    reported = self.trouble
                    self.loop.journal.note(self.link, "down:", reported)
                self.link.unreachable()
                yield self._longest_pause_ms

    def _initialise(self) -> "Steps[None]":
        self.state = INITIALISING
        tries = 0
        while True:
            commands = ["ATE0V1Q0", "ATH0"] + ([self.setup] if self.setup else [])
            commands.append("ATS0=0")  # we answer, so that we know of every call
            commands += [f"ATS{n}={v}" for n, v in sorted(self.registers.items())]
            for command in commands:
                result = yield from self._command(command, _COMMAND_MS)
                if result != OK:
                    break
            else:
                break
            tries += 1
            if tries == _TRIES:
                self.trouble = f"{command}: {result}"
                self.loop.journal.note(self, "cannot be initialised:", self.trouble)
            if tries >= _TRIES:
                yield from self._pause(_INITIAL_PAUSE_MS)
            yield from self._escape()  # a call may have outlived a restart
        if tries >= _TRIES:
            self.loop.journal.note(self, "ready")
        self.trouble = _NO_CALL

    def _serve(self) -> "Steps[bool]":
        """Wait for one thing to do, and do it. False if the modem's state is in doubt."""
        self.state = IDLE
        self.unit = -1
        self._ending = text = ""
        is_scheduled = False
        while self.state == IDLE:
            text = self._read_line()
            if text.startswith(CONNECT) or (text == RING and self.answers):
                self.state = ANSWERING
            elif self.every_s and self.loop.seconds >= self._call_second:
                is_scheduled = True
                self._call_second = self.loop.seconds + self.every_s
                self.dial(self.number, self.number_unit)
            else:
                yield 1000
        if self._query is not None:
            text = yield from self._command(
                self._query.command, _COMMAND_MS, self._query.lines
            )
            self._end_query(text)
            if not text.startswith(CONNECT):
                return text != _SILENT
        elif not text.startswith(CONNECT):
            text = yield from self._place_call()
        self.last_result = text
        is_made = text.startswith(CONNECT)
        if is_scheduled:
            self._redials = 0 if is_made else (self._redials + 1) % _TRIES
            if self._redials:
                soon = self.loop.seconds + self.redial_s
                self._call_second = min(self._call_second, soon)
        if is_made:
            yield from self._call()
            return False
        self.failed_calls = (self.failed_calls + 1) & COUNTER_MASK
        self.loop.journal.note(self, "call failed:", text)
        return hayes.is_result(text)

    def _place_call(self) -> "Steps[str]":
        number, self._wanted = self._wanted, ""
        command = "ATD" + "TP"[self.pulses] + number if number else "ATA"
        # The modem's own limit for the carrier starts when it has dialed.
        seconds = 10 + self.registers.get(hayes.CARRIER_WAIT_REGISTER, 60)
        seconds += number.count(",") * self.registers.get(hayes.COMMA_REGISTER, 2)
        seconds += 2 * len(number) * self.pulses
        return (yield from self._command(command, 1000 * seconds))

    def _end_query(self, result: str) -> None:
        query, self._query = self._query, None
        if query is not None:
            query.lines.append(result)
            query.is_done = True
            query.wake()

    def _call(self) -> "Steps[None]":
        loop = self.loop
        self.state = CONNECTED
        self.calls = (self.calls + 1) & COUNTER_MASK
        loop.journal.note(self, self.last_result)
        began_ms = loop.ms
        while not self._ending and since(began_ms, loop.ms) < self.wait_ms:
            if self._read_line() == NO_CARRIER:
                self._ending = NO_CARRIER
            else:
                yield _LOOK_MS
        if not self._ending:
            yield from self._carry(began_ms)
        reason, self._ending = self._ending, ""
        self.state = HANGING_UP
        self.unit = -1
        loop.journal.note(self, "call ended:", reason)
        if reason == NO_CARRIER:
            self.last_result = reason
        else:
            yield from self._escape()  # initialising does the rest

    def _carry(self, began_ms: int) -> "Steps[None]":
        """Lend the port to the link until the call ends."""
        loop = self.loop
        link = self.link
        channel = self.channel
        port = self._open_stream()
        self._hold_others()
        channel.begin()
        self._succeed(port)
        while channel.stream is not None:
            yield _LOOK_MS
            self._hold_others()
            if channel.has_lost_carrier():
                self._ending = NO_CARRIER
                channel.close()
            elif self.limit_ms and since(began_ms, loop.ms) >= self.limit_ms:
                self._ending = "time limit"
            elif link.job is None and (
                0 < self.hang_up_ms <= since(channel.transfer_ms, loop.ms)
            ):
                self._ending = "nothing more to transfer"
            self.end_if_due()
        self._ending = self._ending or "the port failed"
        loop.watch(port, self, READ)
        self.trouble = _NO_CALL
        self._part_with_link()

    def _hold_others(self) -> None:
        if self.unit >= 0:
            for unit in self.link.devices:
                if unit and unit != self.unit:
                    self.link.devices[unit].hold(1000)

    def _part_with_link(self) -> None:
        """Nothing of this call may count against a device in the next."""
        link = self.link
        link.lost()
        retry, link._retry = link._retry, None
        if retry is not None:
            retry.again()
        for device in link.devices.values():
            device.write_off(COUNTER_MASK)
            if device.in_use:
                device.forgive()

    def _escape(self) -> "Steps[None]":
        """From data to commands: silence, three escape characters, silence."""
        guard_ms = 20 * self.registers.get(hayes.GUARD_REGISTER, 50) + 200
        yield from self._pause(guard_ms)
        yield from self._write(chr(self.registers.get(hayes.ESCAPE_REGISTER, 43)) * 3)
        yield from self._pause(guard_ms)

    def _pause(self, duration_ms: int) -> "Steps[None]":
        deadline = after(self.loop.ms, duration_ms)
        while until(deadline, self.loop.ms) > 0:
            self._read_line()
            yield until(deadline, self.loop.ms)

    def _command(
        self, command: str, patience_ms: int, lines: "list[str] | None" = None
    ) -> "Steps[str]":
        """Gives the result code, or why none came. Other output goes to `lines`."""
        yield from self._pause(_LOOK_MS)  # a modem is deaf just after a result
        self._text = ""
        yield from self._write(command + "\r")
        deadline = after(self.loop.ms, patience_ms)
        while until(deadline, self.loop.ms) > 0:
            if self._ending and self.state in (DIALING, ANSWERING):
                return "given up"
            text = self._read_line()
            if hayes.is_result(text):
                return text
            is_news = text and text != command
            if is_news and lines is not None and len(lines) < _MOST_LINES:
                lines.append(text)
            yield until(deadline, self.loop.ms)
        return _SILENT

    def _open_stream(self) -> Stream:
        if self.port is None:
            raise OSError(_PORT_GONE)
        return self.port

    def _write(self, text: str) -> "Steps[None]":
        data = bytearray(text.encode())
        self.loop.needs_collection = True
        self.signals.drive(RTS, True)
        yield from self._pause(self.signals.lead_us // 1000)
        if self._open_stream().write(data, 0, len(data)) != len(data):
            raise OSError("the port takes no more bytes")
        # The echo and the result stay in the port until the command has left.
        wire_us = len(data) * self.channel.character_us + self.signals.hold_us
        deadline = after(self.loop.ms, wire_us // 1000 + 1)
        self.loop.watch(self._open_stream(), self, 0)
        while until(deadline, self.loop.ms) > 0:
            yield until(deadline, self.loop.ms)
        self.loop.watch(self._open_stream(), self, READ)
        self.signals.drive(RTS, False)
        self._open_stream().release()

    def _read_line(self) -> str:
        """A whole line or nothing. Byte by byte, as data may follow a CONNECT."""
        port = self._open_stream()
        for _ in range(_LONGEST_LINE):
            count = port.read(self._byte, 0, 1)
            if count < 0:
                raise OSError(_PORT_GONE)
            if not count:
                break
            self.loop.needs_collection = True
            byte = self._byte[0]
            if byte == 10:
                text, self._text = self._text.strip(), ""
                return text
            if 32 <= byte < 127 and len(self._text) < _LONGEST_LINE:
                self._text += chr(byte)
        return ""
