"""The options of a server about the functions beyond 1-6, 15 and 16."""

from rtu.modbus.address import parse_address
from rtu.modbus.pdu import HOLDING_REGISTERS, MAX_PDU
from rtu.site import fields
from rtu.site.line import Line
from rtu.site.part import Part

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.features.functions import Section
    from rtu.plan import Settings
    from rtu.site.reader import Reader
    from rtu.site.servers import Server

_OBJECTS = "vendor product revision url product-name model application"
_OTHERS = (
    "functions serial-only subfunctions echo-any-size subfunction-exception"
    " exception-status diagnostic-register server-id files "
)
_STANDARD = (1, 2, 3, 4, 5, 6, 7, 8, 11, 12, 15, 16, 17, 20, 21, 22, 23, 24, 43)
_MAX_TEXT = MAX_PDU - 9  # what a reply with one object has room for


def _numbers(line: Line, key: str) -> "list[int]":
    return [
        n for a, b in fields.number_ranges(line, key, 0, 127) for n in range(a, b + 1)
    ]


def _place(line: Line, key: str) -> "tuple[int, int] | None":
    text = line.text(key)
    return None if text is None else line.parse(parse_address, text)[:2]


def _text(line: Line, key: str) -> "bytes | None":
    text = line.text(key)
    if text is not None and not 0 < len(text.encode()) <= _MAX_TEXT:
        raise line.error(f"expected 1 to {_MAX_TEXT} bytes")
    return None if text is None else text.encode()


def _files(line: Line) -> "dict[int, tuple[int, int, int]]":
    files = {}
    text = line.text("files")
    for part in text.split(",") if text else ():
        number, _, window = part.partition("@")
        start, plus, count = window.partition("+")
        if not plus:
            raise line.error("expected FILE@ADDRESS+RECORDS, such as 4@hr:1000+100")
        table, address, _ = line.parse(parse_address, start)
        if table < HOLDING_REGISTERS or line.whole(number, 1, 0xFFFF) in files:
            raise line.error("expected registers, and each file once")
        records = line.whole(count, 1, min(10_000, 0x10000 - address))
        files[line.whole(number, 1, 0xFFFF)] = (table, address, records)
    return files


class Functions(Part):
    package = "rtu.features.functions"

    def __init__(self, reader: "Reader") -> None:
        super().__init__(reader)
        self._section: Section = []

    def server(self, line: Line, server: "Server") -> None:
        if not any([line.has(key) for key in (_OTHERS + _OBJECTS).split()]):
            return
        is_limited = (line.text("functions") or "all").lower() != "all"
        wanted = _numbers(line, "functions") if is_limited else _STANDARD
        serial_only = _numbers(line, "serial-only")
        barred = () if server.is_shared_line else serial_only
        diagnosis: Settings = {
            "status_place": _place(line, "exception-status"),
            "register_place": _place(line, "diagnostic-register"),
            "subfunction_exception": line.integer("subfunction-exception", 1, 1, 255),
            "echoes_any_size": line.flag("echo-any-size", True),
        }
        if line.has("subfunctions"):
            diagnosis["subfunctions"] = _numbers(line, "subfunctions")
        self._section.append(
            {
                "server": server.name,
                "functions": [n for n in _STANDARD if n in wanted and n not in barred],
                "diagnosis": diagnosis,
                "server_id": _text(line, "server-id"),
                "objects": [_text(line, key) for key in _OBJECTS.split()],
                "files": _files(line),
            }
        )

    def section(self) -> "Section":
        return self._section


PART = Functions
