"""The options of a server about the functions beyond 1-6, 15 and 16."""

from rtu.config.line import Line
from rtu.modbus.address import parse_address
from rtu.modbus.pdu import HOLDING_REGISTERS
from rtu.slave.diagnosis import SUBFUNCTIONS
from rtu.slave.extras import install
from rtu.slave.functions import Slave
from rtu.slave.identity import MAX_TEXT

_OBJECTS = "vendor product revision url product-name model application"


def number_ranges(line: Line, key: str, low: int, high: int) -> "list[tuple[int, int]]":
    """An option such as 1-6,15, or none."""
    text = line.text(key) or "none"
    ranges = []
    for part in () if text.lower() == "none" else text.split(","):
        first, _, last = part.partition("-")
        start = line.whole(first, low, high)
        ranges.append((start, line.whole(last or first, start, high)))
    return ranges


def _numbers(line: Line, key: str) -> "list[int]":
    return [n for a, b in number_ranges(line, key, 0, 127) for n in range(a, b + 1)]


def _place(line: Line, key: str) -> "tuple[int, int] | None":
    text = line.text(key)
    return None if text is None else line.parse(parse_address, text)[:2]


def _text(line: Line, key: str, default: bytes) -> bytes:
    text = line.text(key)
    if text is not None and not 0 < len(text.encode()) <= MAX_TEXT:
        raise line.error(f"expected 1 to {MAX_TEXT} bytes")
    return default if text is None else text.encode()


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


def read_extras(line: Line, slave: Slave) -> None:
    diagnosis, identity, records = install(slave)
    handlers = slave.handlers
    is_limited = (line.text("functions") or "all").lower() != "all"
    wanted = _numbers(line, "functions") if is_limited else list(handlers)
    barred = _numbers(line, "serial-only")
    for function in list(handlers):
        is_barred = function in barred and not slave.server.responder.is_shared_line
        if function >= 0 and (is_barred or function not in wanted):
            del handlers[function]
    if line.has("subfunctions"):
        diagnosis.subfunctions = [
            n for n in _numbers(line, "subfunctions") if n in SUBFUNCTIONS
        ]
    diagnosis.status_place = _place(line, "exception-status")
    diagnosis.register_place = _place(line, "diagnostic-register")
    diagnosis.subfunction_exception = line.integer("subfunction-exception", 1, 1, 255)
    diagnosis.echoes_any_size = line.flag("echo-any-size", True)
    identity.server_id = _text(line, "server-id", identity.server_id)
    for number, key in enumerate(_OBJECTS.split()):
        identity.objects[number] = _text(line, key, identity.objects[number])
    records.files = _files(line)
