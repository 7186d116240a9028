"""Turns a FloBoss S600+ map file into a site that behaves the same on the wire."""

from collections.abc import Iterable

from rtu import Site, SiteError
from rtu.modbus.kinds import KIND_NAMES
from rtu.site.compose import compose
from rtu.vendors.flow_computer.formats import REGISTER_FORMATS
from rtu_tools.importers.result import BadFile, Imported
from rtu_tools.importers.s600_file import SPECIAL, Item, MapFile, Message, read_map_file

_TICKS_PER_SECOND = 60
_EVENT_LOG = 32
_EVENT_COUNTS = (7001, 7002)
_REPORTS = range(701, 741)
_TABLES = {1: "coil", 2: "di", 5: "coil", 15: "coil"}
_FUNCTIONS = (1, 2, 3, 4, 5, 6, 15, 16, 65, 66, 67, 68)
_RESERVED_ENDINGS = (".quality", ".age", ".outcome", ".changed")


def _point_name(item: Item) -> str:
    return item.name + "_" if item.name.endswith(_RESERVED_ENDINGS) else item.name


def _point_type(uses: list[Item]) -> str:
    """The smallest type that holds the object in every form that the file gives it."""
    kinds = {
        "f32" if use.format == "scale" else KIND_NAMES[REGISTER_FORMATS[use.format][0]]
        for use in uses
        if use.table == "hr"
    }
    bits = [use.bit for use in uses if use.table != "hr"]
    if not kinds and set(bits) == {None}:
        return "bool"
    if not bits:
        return (
            kinds.pop()
            if len(kinds) == 1
            else "f64" if kinds & {"f32", "f64"} else "i32"
        )
    if kinds <= {"u16"} or kinds == {"i16"}:
        if max(bit or 0 for bit in bits) < 16:
            return kinds.pop() if kinds else "u16"
    return "i32" if kinds else "u32"


class _Converter:
    def __init__(self, file: MapFile, transport: str | None) -> None:
        self.result = Imported()
        self._file = file
        self._transport = transport
        self._types: dict[str, str] = {}
        self._origins: dict[int, int] = {}  # the file's line for each of the site's

    def _emit(self, origin: int, *words: object, **options: object) -> None:
        self.result.lines.append(compose(words, options))
        self._origins[len(self.result.lines)] = origin

    def _endpoint(self, command: str, name: str, **options: object) -> None:
        file = self._file
        if self._transport is None:
            self.result.note(
                "A map file does not name its port: correct the next line, or import with --link."
            )
        transport = self._transport or "tcp 127.0.0.1:502"
        size = max(file.numbers.get(side + " BUFF SIZE", 256) for side in ("TX", "RX"))
        is_mbap = (
            transport.lower().startswith("tcp ") and "ascii" not in transport.lower()
        )
        options["length"] = None if file.length == "byte-8" else file.length
        options["buffer"] = size if size > 256 else None
        options["crc"] = None if file.has_checksum or is_mbap else "unchecked"
        self.result.lines.append(
            f"{command} {name} {transport} {compose((), options)}".strip()
        )

    def _declare(self, items: Iterable[Item]) -> None:
        uses: dict[str, list[Item]] = {}
        for item in items:
            uses.setdefault(_point_name(item), []).append(item)
        if any(
            use.format == "scale" and use.table == "hr"
            for row in uses.values()
            for use in row
        ):
            self.result.note(
                "The file does not hold zero and full scales: correct min= and max= where register=scale."
            )
        self.result.lines.append("")
        for name, row in uses.items():
            self._types[name] = _point_type(row)
            self._emit(row[0].line_number, "point", name, self._types[name])
        self.result.lines.append("")

    def _form(self, item: Item) -> dict[str, object]:
        if item.table != "hr":
            return {
                "bit": (
                    None if self._types[_point_name(item)] == "bool" else item.bit or 0
                )
            }
        options: dict[str, object] = {"register": item.format}
        if item.addresses != REGISTER_FORMATS[item.format][2]:
            options["addresses"] = item.addresses
        if item.format == "scale":
            options |= {"min": 0, "max": item.full, "full": item.full}
        return options

    def _without_logs(
        self, items: list[Item], reserved: set[tuple[str, int]]
    ) -> list[Item]:
        kept = []
        for item in items:
            if (item.table, item.address) in reserved:
                reason = (
                    "the RTU's own logs are served here; see the event log and reports"
                )
            elif item.addresses == SPECIAL:
                reason = (
                    "only a slave's logs at 32 and 701-740 take -1 addresses per item"
                )
            else:
                kept.append(item)
                continue
            self.result.omit(item.line_number, reason, item.text)
        return kept

    def slave(self) -> None:
        file = self._file
        if len(file.maps) > 1:
            second = list(file.maps.values())[1]
            where = second[0].line_number if second else 1
            raise BadFile(
                [(where, "a slave's file has one map; a master's needs [SLAVES]")]
            )
        unit, items = next(iter(file.maps.items()), (0, []))
        has_events = _EVENT_LOG in file.special_bases
        has_reports = any(base in _REPORTS for base in file.special_bases)
        reserved = {("hr", address) for address in _REPORTS if has_reports}
        if has_events:
            reserved |= {
                ("coil", _EVENT_LOG),
                *(("hr", a) for a in (_EVENT_LOG, *_EVENT_COUNTS)),
            }
        self._endpoint(
            "server",
            "host",
            unit=unit or 1,
            profile="floboss",
            ranges="none",
            event_log=None if has_events else "none",
            report_log=None if has_reports else "none",
        )
        items = self._without_logs(items, reserved)
        self._declare(items)
        for item in items:
            place = f"{item.table}:{item.address}"
            self._emit(
                item.line_number, "map", place, _point_name(item), **self._form(item)
            )

    def master(self) -> None:
        file = self._file
        numbers = file.numbers
        self._endpoint("link", "line")
        units = list(dict.fromkeys(file.slaves))
        for unit in units:
            # The S600+ asks a silent slave again on every loop.
            self._emit(
                0, "device", f"slave{unit}", link="line", unit=unit, backoff="1ms"
            )
        maps = {
            unit: self._without_logs(file.maps.get(unit, []), set()) for unit in units
        }
        self._declare(item for items in maps.values() for item in items)
        triggers = {
            m.trigger: self._trigger(m.trigger)
            for m in file.messages
            if m.trigger is not None
        }
        self.result.note(
            "A write is sent once all its points have values: give them value=, logic or a server."
        )
        self._emit(
            0,
            "sequence",
            "loop",
            link="line",
            poll_delay=_ticks(numbers.get("POLL DELAY", 0)),
            loop_delay=_ticks(numbers.get("LOOP DELAY", 0)),
            timeout=f"{numbers['TIMEOUT']}s" if "TIMEOUT" in numbers else None,
            retries=numbers.get("RETRY LIMIT"),
        )
        for unit, items in maps.items():
            for item in items:
                place = f"slave{unit}@{item.table}:{item.address}"
                words = ("sequence", "loop", "item", place, _point_name(item))
                self._emit(item.line_number, *words, **self._form(item))
        for message in file.messages:
            trigger = None if message.trigger is None else triggers[message.trigger]
            self._message(message, maps.get(message.unit, []), trigger)
        for unit in units if "SLAVE STATUS OBJ" in numbers else ():
            name = f"kpint_array.{numbers['SLAVE STATUS OBJ']}.slave{unit}"
            self._emit(0, "sequence", "loop", "status", f"slave{unit}", name)

    def _trigger(self, index: int) -> str:
        name = next((n for n in self._types if n.startswith(f"kpint.{index}.")), None)
        if name is None:
            name = f"kpint.{index}.value"
            self._types[name] = "i32"
            self._emit(0, "point", name, "i32")
        return name

    def _message(
        self, message: Message, items: list[Item], trigger: str | None
    ) -> None:
        if message.function not in _FUNCTIONS or not message.unit:
            reason = "a poll loop takes functions 1-6, 15, 16 and 65-68, for a slave with a map"
            self.result.omit(message.line_number, reason, message.text)
            return
        table = _TABLES.get(message.function, "hr")
        widths = {item.address: item.addresses for item in items if item.table == table}
        count, width = 0, 1
        for _ in range(message.items):  # NUM counts items, and the request addresses
            width = widths.get(message.start + count, width)
            count += width
        words = ("sequence", "loop", "message", f"slave{message.unit}")
        options = {"function": message.function, "start": message.start, "count": count}
        self._emit(message.line_number, *words, **options, trigger=trigger)

    def check(self) -> None:
        try:
            Site("\n".join(self.result.lines)).check()
        except SiteError as error:
            _, number, reason = str(error).split(":", 2)
            raise BadFile(
                [(self._origins.get(int(number), 0), reason.strip())]
            ) from None


def _ticks(count: int) -> str:
    return f"{round(count * 1000 / _TICKS_PER_SECOND)}ms"


def convert(lines: Iterable[str], transport: str | None = None) -> Imported:
    """`transport` is what follows the name on a `link` or `server` line."""
    file = read_map_file(lines)
    if file.errors:
        raise BadFile(file.errors)
    converter = _Converter(file, transport)
    if file.is_master():
        converter.master()
    else:
        converter.slave()
    converter.check()
    return converter.result
