"""A Hayes modem with field devices at the far end of its calls."""

from field import Field
from kit import Console
from rtu_sim import Simulation


class ScriptedModem(Field):
    """`results` replace the answers to calls, one each; None is silence."""

    def __init__(self, simulation):
        super().__init__(simulation, "serial")
        self.commands = []
        self.results = []
        self.is_dead = self.is_online = self.has_call = False
        self.echoes = True
        self.escapes = []  # the silence before each
        self.settings = {"6": "2"}
        self._heard_at = 0

    def say(self, text, delay=5):
        self._outbox.append((self.now() + delay, b"\r\n" + text.encode() + b"\r\n"))
        self.wake()

    def drop_carrier(self, delay=0):
        self.is_online = self.has_call = False
        self.say("NO CARRIER", delay)

    def run(self):
        if self.stream.incoming.count:
            if not self._inbox:
                self._silence = self.now() - self._heard_at
            self._heard_at = self.now()
        super().run()

    def _take_requests(self):
        if self._inbox == b"+++":
            self._inbox = b""
            self.escapes.append(self._silence)
            if self.is_online and self._silence >= 1000:
                self.is_online = False
                self.say("OK", 1000)
        elif self.is_online:
            super()._take_requests()
            if self._inbox.endswith(b"Q0\r") or self._inbox == b"\r":
                self._inbox = b""
        elif self._inbox.endswith(b"\r"):
            typed, self._inbox = self._inbox, b""
            self.commands.append(typed[:-1].decode())
            if not self.is_dead:
                if self.echoes:
                    self.stream.send(typed)
                self._obey(self.commands[-1])

    def _obey(self, command):
        if command.startswith("ATD") or command == "ATA":
            result = self.results.pop(0) if self.results else "CONNECT 9600"
            if result:
                self.say(result, 500)
                self.is_online = self.has_call = result.startswith("CONNECT")
            return
        if command == "ATH0":
            self.has_call = False
        elif command.startswith("ATE0"):
            self.echoes = False
        elif command.endswith("?"):
            self.say("%03d" % int(self.settings[command[3:-1]]))
        elif command.startswith("ATS"):
            register, value = command[3:].split("=")
            self.settings[register] = value
        self.say("ERROR" if command == "ATX9" else "OK")


class DialUp:
    """An RTU with link `l`, its modem, and point `p` from device `d`."""

    def __init__(self, options="", lines="", link="", every="1s"):
        self.simulation = Simulation()
        self.modem = ScriptedModem(self.simulation)
        self.console = Console(
            self.simulation,
            f"link l serial bus 9600 8E1 {link}\nmodem l {options}\n"
            f"device d link=l unit=23\npoint p u16 from=d@hr:5 every={every}\n{lines}",
        )
        self.device = self.console.station.devices["d"]
        self.type = self.console.type
        self.read = self.console.read

    def call(self, words="123"):
        self.read(1)
        return self.type("modem l dial " + words, 1)
