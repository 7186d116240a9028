"""The `profile=` option of a server, and the switches that it sets."""

from rtu.modbus.kinds import BOOL
from rtu.modbus.pdu import HOLDING_REGISTERS, INPUT_REGISTERS
from rtu.site.layouts import Layout
from rtu.site.line import Line
from rtu.site.maps import ENTRY, Maps
from rtu.site.part import Part
from rtu.vendors.profiles.presets import PROFILES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.plan import Settings
    from rtu.site.part import Steps
    from rtu.site.reader import Reader
    from rtu.site.servers import Server
    from rtu.vendors.profiles import Section

# Option, attribute of the dialect, and its words or the least and most of its number.
_CHOICES = (
    ("must-exist", "must_exist", ("none", "any", "first")),
    ("write-error", "stops_at_error", ("undo", "stop")),
    ("write-count", "writes_one_point", ("any", "one")),
    ("bad-write", "bad_writes", ("accept", "complain", "refuse")),
    ("wrong-length", "closes_on_length", ("exception", "close")),
    ("coil-reads", "reads_coils", ("no", "yes")),
    ("partial-reads", "reads_parts", ("no", "yes")),
)
_NUMBERS = (
    ("last-address", "last_address", 1, 0xFFFF),
    ("address-exception", "address_exception", 1, 255),
    ("oversize-exception", "oversize_exception", 1, 255),
    ("bit-oversize-exception", "bit_oversize_exception", 0, 255),
    ("busy-exception", "busy_exception", 1, 255),
    ("refusal-exception", "refusal_exception", 1, 255),
    ("several-coils-exception", "several_coils_exception", 0, 255),
)
_COMPLAIN = 1
_ANSWER = 3


class Profiles(Part):
    package = "rtu.vendors.profiles"

    def __init__(self, reader: "Reader") -> None:
        super().__init__(reader)
        self._section: Section = {"dialects": {}, "merged": {}, "wrong_unit": {}}
        self._merges_bits: dict[str, bool] = {}  # by server whose tables read as one
        self._preset: Line | None = None
        self._locals: list[tuple[Settings, str, int]] = []

    def has_dialect(self, server: str) -> bool:
        return server in self._section["dialects"]

    def preset(self, line: Line) -> None:
        if line.command != "server" or line is self._preset or not line.has("profile"):
            return
        self._preset = line
        names = sorted(PROFILES)
        row = PROFILES[names[line.choice("profile", names)]].split()
        if self.reader.port.default_clients < 5:  # a board has no sockets to spare
            row = [option for option in row if not option.startswith("clients=")]
        line.set_defaults(" ".join(row))
        line.last = line.command

    def server(self, line: Line, server: "Server") -> None:
        settings: Settings = {}
        for key, attribute, words in _CHOICES:
            if line.has(key):
                settings[attribute] = line.choice(key, words)
        for key, attribute, least, most in _NUMBERS:
            if line.has(key):
                settings[attribute] = line.integer(key, 0, least, most)
        if not settings.get("stops_at_error") and (
            settings.get("bad_writes") == _COMPLAIN or line.flag("numbers")
        ):
            raise line.error(
                "expected write-error=stop with numbers=yes or bad-write=complain"
            )
        same_tables = line.choice("same-tables", ("no", "yes", "registers"))
        if same_tables:
            if line.flag("numbers"):
                raise line.error("expected same-tables=no with this")
            self._merges_bits[server.name] = same_tables == 1
        if line.has("local"):
            self._locals.append(
                (settings, line.required("local", "POINT"), line.number)
            )
        if (
            settings
            or line.has("numbers")
            or line.has("same-tables")
            or line.has("local")
        ):
            self._section["dialects"][server.name] = settings
        if server.host is server:
            self._addressing(line, server)

    def _addressing(self, line: Line, server: "Server") -> None:
        wrong_unit = line.choice(
            "wrong-unit", ("exception", "ignore", "close", "answer")
        )
        has_aliases = line.flag("unit-aliases", True)
        server.wire["checks_protocol"] = line.flag("protocol-check", True)
        if line.flag("broadcast-reply") and server.is_shared_line:
            server.units[0] = server
        if not server.is_shared_line:
            self._section["wrong_unit"][server.name] = wrong_unit
            for alias in () if has_aliases else (0, 255):
                if alias != server.unit:
                    del server.units[alias]
            for unit in range(256 if wrong_unit == _ANSWER else 0):
                server.units[unit] = server

    def laid_out(self, server: "Server", layout: Layout) -> "Steps":
        """Where two tables read as one, inputs go before outputs of the same address."""
        if server.name not in self._merges_bits:
            return
        merged = [(layout.number, table) for table in range(4)]
        self._section["merged"][server.name] = merged
        merges_bits = self._merges_bits[server.name]
        if not (merges_bits or layout.plan["tables"][INPUT_REGISTERS]):
            merged[INPUT_REGISTERS] = merged[
                HOLDING_REGISTERS
            ]  # spares a second layout
            return
        merging = (0, 2) if merges_bits else (2,)
        maps = self.reader.maps
        both = Maps()
        both.looks = maps.looks
        for outputs in merging:
            row = maps.entries[outputs]
            both.extend(outputs + 1, maps.entries[outputs + 1])
            for at, span in layout.served(outputs):
                if not layout.has_any(outputs + 1, row[at], row[at] + span - 1):
                    both.extend(outputs + 1, row[at : at + ENTRY])
                yield None
        second = Layout(self.reader, both, server.name, server.style)
        yield from second.make()
        for outputs in merging:
            merged[outputs] = merged[outputs + 1] = second.number, outputs + 1

    def section(self) -> "Section":
        for settings, name, line_number in self._locals:
            settings["local_point"] = point = self.points.names.find(name)
            if point < 0 or self.points.spec(point).kind != BOOL:
                line = self.reader.line_at(line_number)
                raise line.error("expected the name of a bool point", "local=" + name)
        return self._section


PART = Profiles
