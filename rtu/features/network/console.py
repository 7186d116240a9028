"""The `ping` command."""

from random import getrandbits

from rtu.features.bootp.packet import ip_text, is_host
from rtu.runtime.loop import Task
from rtu.runtime.ticks import since
from rtu.site.endpoints import parse_ipv4
from rtu.site.line import Line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.console.commands import Commands, Reply
    from rtu.console.dialogue import Dialogue
    from rtu.hal import Datagrams

_PROBE_MS = 1000  # from one request to the next, and so the wait for a reply
_LOOK_MS = 2
_ECHO_REPLY = 0
_UNREACHABLE = 3
_ECHO_REQUEST = 8


def _echo_request(body: bytes) -> bytes:
    total = _ECHO_REQUEST << 8
    for at in range(0, len(body), 2):
        total += body[at] << 8 | body[at + 1]
    checksum = 0xFFFF - (total % 0xFFFF or 0xFFFF)
    return bytes((_ECHO_REQUEST, 0, checksum >> 8, checksum & 0xFF)) + body


class _Pinger(Task):
    """Wakes the command. As the dialogue's feed, it is closed if the terminal goes.

    The socket is open only during a probe and is never watched: an RP2040 answers no
    pings while it is open, and always reports it ready.
    """

    def __init__(self, dialogue: "Dialogue", host: str) -> None:
        super().__init__(dialogue.station.loop)
        self.answered = 0
        self._dialogue = dialogue
        self._host = host
        self._socket: Datagrams | None = None
        self._request = b""
        self._sent_ms = 0

    def run(self) -> None:
        self._dialogue.wake()

    def next_line(self) -> None:
        pass

    def close(self) -> None:
        self._end_probe()
        self.retire()

    def _end_probe(self) -> None:
        if self._socket is not None:
            self._socket.close()
            self._socket = None

    def _waited_ms(self) -> int:
        return since(self._sent_ms, self.loop.ms)

    def pause(self) -> "Reply":
        while self._waited_ms() < _PROBE_MS:
            self.wake_ms(_PROBE_MS - self._waited_ms())
            yield None

    def probe(self, sequence: int) -> "Reply":
        socket = self._socket = self.loop.port.open_pings()
        noise = bytes([getrandbits(8) for _ in range(30)])
        self._request = _echo_request(noise[:2] + bytes((0, sequence)) + noise[2:])
        self.loop.tick()
        self._sent_ms = self.loop.ms
        outcome = None
        if not socket.send(self._request, self._host, 0):
            outcome = "no route to " + self._host
        while outcome is None:
            self.loop.needs_collection = True
            message = socket.receive()
            if message is not None:
                outcome = self._judge(message[0], message[1])
            if outcome is None and self._waited_ms() >= _PROBE_MS:
                outcome = "no reply from " + self._host
            if outcome is None:
                self.wake_ms(_LOOK_MS if message is None else 0)
                yield None
        self._end_probe()
        yield outcome

    def _judge(self, message: bytes, sender: str) -> "str | None":
        if len(message) < len(self._request):
            return None
        if message[0] == _UNREACHABLE:
            quoted = 8 + (message[8] & 15) * 4
            if message[quoted : quoted + 8] == self._request[:8]:
                return f"{self._host} is unreachable, says {sender}"
        # Linux gives an unprivileged socket an identifier of its own choice.
        elif (
            message[0] == _ECHO_REPLY
            and sender == self._host
            and message[6:] == self._request[6:]
        ):
            self.answered += 1
            return f"reply from {sender}: time={self._waited_ms()}ms"
        return None


def do_ping(dialogue: "Dialogue", line: Line) -> "Reply":
    address = line.parse(parse_ipv4, line.word("an IP address"))
    if not is_host(address):
        raise line.error("expected the address of one host")
    count = line.integer("count", 4, 1, 20)
    line.finish()
    pinger = dialogue.feed = _Pinger(dialogue, ip_text(address))
    try:
        for sent in range(count):
            if sent:
                yield from pinger.pause()
            yield from pinger.probe(sent + 1)
    except OSError as error:
        raise line.error(pinger.loop.port.explain(error), "ping")
    finally:
        dialogue.end_feed()
    yield f"{count} sent, {pinger.answered} answered"


COMMANDS: "Commands" = {"ping": do_ping}
