"""Profiles, and the switches of a server that they set.

A profile is only a row of options. The server's own line goes before it.
"""

from rtu.config.builder import Builder, Part
from rtu.config.extras import read_extras
from rtu.config.line import Line
from rtu.config.maps import ENTRY, Maps, Style
from rtu.config.register_formats import ENRON_RANGES
from rtu.modbus.kinds import BOOL
from rtu.modbus.pdu import NO_PATH
from rtu.slave.dialect import COMPLAIN, Dialect
from rtu.slave.functions import Slave
from rtu.slave.guest import Guest
from rtu.slave.responder import HANG_UP

_PACIS = "same-tables=yes on-bad=last write-count=one bad-write=refuse subfunctions=0 "
_ENRON = f"""
    ranges={ENRON_RANGES} same-tables=registers
    event-log=32 event-counts=7001 report-log=701
    """
PROFILES = {
    "standard": "",
    "scadapack": """
        functions=1-8,15,16 serial-only=8 order=cdab on-bad=last fill=0 must-exist=any
        numbers=yes write-error=stop bad-write=complain last-address=65534
        address-exception=1 busy-exception=1 refusal-exception=1 oversize-exception=4
        wrong-unit=close unit-aliases=no wrong-length=close broadcast-reply=yes
        exception-status=coil:49999 subfunctions=0 subfunction-exception=3
        echo-any-size=no clients=5
        """,
    "rem54x": """
        functions=1-6,8,11,15,16,23 subfunctions=0-2,4,10-18 subfunction-exception=3
        on-bad=last coil-reads=no partial-reads=no several-coils-exception=5
        write-error=stop reply-delay=10ms
        """,
    "pacis-c264": _PACIS
    + "functions=1-8,15,16 bit-oversize-exception=7 refusal-exception=7",
    "pacis-gateway": _PACIS
    + """
        functions=1-6,8,15,16 fill=0 must-exist=first busy-exception=4
        wrong-unit=answer protocol-check=no
        """,
    "enron": _ENRON + "acknowledge=on alarm-limit=no report-layout=enron",
    "floboss": _ENRON
    + """
        acknowledge=off alarm-limit=yes report-layout=floboss
        functions=1-6,8,15,16 subfunctions=0 max-bits=2040
        """,
}
# Option, attribute of the dialect, and its words or the bound of its number.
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
    ("last-address", "last_address", 0xFFFF),
    ("address-exception", "address_exception", 255),
    ("oversize-exception", "oversize_exception", 255),
    ("bit-oversize-exception", "bit_oversize_exception", 255),
    ("busy-exception", "busy_exception", 255),
    ("refusal-exception", "refusal_exception", 255),
    ("several-coils-exception", "several_coils_exception", 255),
)
_OTHERS = ("numbers", "same-tables", "local")
_FLOW = "ranges max-bits read-functions write-functions event-log report-log"


class Profiles(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._merging: dict[str, tuple[Dialect, bool]] = {}
        self._locals: list[tuple[Dialect, str, int]] = []
        builder.part("servers").laid_out.append(self._merge)

    def preset(self, line: Line) -> None:
        names = sorted(PROFILES)
        row = PROFILES[names[line.choice("profile", names)]].split()
        if (
            self.station.loop.port.default_clients < 5
        ):  # a board has no sockets to spare
            row = [option for option in row if not option.startswith("clients=")]
        line.set_defaults(" ".join(row))

    def adapt(self, line: Line, name: str, plain: Slave, style: Style) -> Slave:
        """Read the switches, and give the slave that takes the plain one's place."""
        is_flow = any([line.has(key) for key in _FLOW.split()])
        is_flow = is_flow or plain.server.framing.buffer_pdu > 0
        slave = self._dialect(line, name, plain, is_flow) or plain
        read_extras(line, slave)
        if is_flow:
            self.builder.part("flow").serve(line, name, slave, style)
        for key, part in (("event-log", "eventlog"), ("report-log", "reports")):
            if (line.text(key) or "no").lower() not in ("no", "none"):
                self.builder.part(part).serve(line, name, slave)
        style.has_common = line.flag("common", True)
        if slave.server.name == name:
            self._addressing(line, slave)
        if line.flag("numbers"):
            self.builder.part("numbers").serve(line, name, slave)
            self.builder.part("scadapack").serve(
                line, name, slave.server.responder, slave.unit
            )
        return slave

    def _dialect(
        self, line: Line, name: str, plain: Slave, is_flow: bool
    ) -> "Dialect | None":
        if not is_flow and not any(
            [
                line.has(key)
                for key in [r[0] for r in _CHOICES + _NUMBERS] + list(_OTHERS)
            ]
        ):
            return None
        kind = Dialect
        if is_flow:
            from rtu.slave.flow import FlowSlave

            kind = FlowSlave
        slave = kind(plain.server, plain.unit)
        slave.succeed(plain)
        for key, attribute, words in _CHOICES:
            setattr(
                slave, attribute, line.choice(key, words, getattr(slave, attribute))
            )
        for key, attribute, most in _NUMBERS:
            least = min(getattr(slave, attribute), 1)
            setattr(
                slave,
                attribute,
                line.integer(key, getattr(slave, attribute), least, most),
            )
        if not slave.stops_at_error and (
            slave.bad_writes == COMPLAIN or line.flag("numbers")
        ):
            raise line.error(
                "expected write-error=stop with numbers=yes or bad-write=complain"
            )
        same_tables = line.choice("same-tables", ("no", "yes", "registers"))
        if same_tables:
            if line.flag("numbers"):
                raise line.error("expected same-tables=no with this")
            self._merging[name] = slave, same_tables == 1
        if line.has("local"):
            self._locals.append((slave, line.required("local", "POINT"), line.number))
        return slave

    def _addressing(self, line: Line, slave: Slave) -> None:
        responder = slave.server.responder
        wrong_unit = line.choice(
            "wrong-unit", ("exception", "ignore", "close", "answer")
        )
        has_aliases = line.flag("unit-aliases", True)
        slave.server.framing.checks_protocol = line.flag("protocol-check", True)
        if line.flag("broadcast-reply") and responder.is_shared_line:
            responder.units[0] = slave
        if not responder.is_shared_line:
            responder.to_strangers = (-NO_PATH, 0, HANG_UP, 0)[wrong_unit]
            for alias in () if has_aliases else (0, 255):
                if alias != slave.unit:
                    del responder.units[alias]
            for unit in range(256 if wrong_unit == 3 else 0):
                responder.units[unit] = slave

    def guest(self, line: Line, name: str) -> "Guest":
        """The rest of `server NAME on OTHER`, up to its options."""
        host = line.lookup(
            line.word("the name of a server"), "server", self.station.servers
        )
        if isinstance(host, Guest):
            raise line.error(f"expected the server that has the port, {host.host.name}")
        unit = line.whole(line.required("unit", "N"), 1, 255)
        other = host.responder.units.get(unit)
        if other is not None and other.unit == unit:
            raise line.error(f"{host} has this unit already; expected another")
        return Guest(name, host, unit)

    def _merge(self, name: str, style: Style) -> None:
        """Inputs go before outputs that have the same address."""
        from rtu.config.layouts import lay_out

        if name not in self._merging:
            return
        slave, merges_bits = self._merging[name]
        maps = self.builder.part("maps")
        slave.merged = list(slave.tables)
        if not merges_bits and not slave.tables[3].starts:
            slave.merged[3] = slave.tables[2]  # spares a board a second set of tables
            return
        merging = (0, 2) if merges_bits else (2,)
        both = Maps(self.builder)
        both.looks = maps.looks
        for outputs in merging:
            row = maps.entries[outputs]
            both.extend(outputs + 1, maps.entries[outputs + 1])
            for at in range(0, len(row), ENTRY):
                table, inputs = slave.tables[outputs], slave.tables[outputs + 1]
                if table.covers(row[at], 1):
                    run = table.find(row[at])
                    span = table.form_of(run, table.point_at(run, row[at])).span
                    if not any(
                        inputs.covers(row[at] + step, 1) for step in range(span)
                    ):
                        both.extend(outputs + 1, row[at : at + ENTRY])
        tables = lay_out(both, name, style)
        for outputs in merging:
            slave.merged[outputs] = slave.merged[outputs + 1] = tables[outputs + 1]

    def finish(self) -> None:
        points = self.station.points
        for slave, name, line_number in self._locals:
            slave.local_point = point = points.names.find(name)
            if point < 0 or points.spec(point).kind != BOOL:
                line = self.builder.line_at(line_number)
                raise line.error("expected the name of a bool point", "local=" + name)


PART = Profiles
