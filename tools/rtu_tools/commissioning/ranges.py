"""Finds the addresses of one device that can be read."""

from rtu.modbus.address import address_text
from rtu.modbus.pdu import HOLDING_REGISTERS
from rtu_tools.commissioning.progress import Progress
from rtu_tools.commissioning.session import CANNOT_CONNECT, Failure, Session
from rtu_tools.commissioning.values import largest_read, read_cells

_NO_FUNCTION = 1
_REFUSALS = (_NO_FUNCTION, 2, 3)
_BUSY = (5, 6)
_BUSY_TRIES = 5
_BUSY_PAUSE_MS = 200


class RangeScan:
    """Samples every `step` addresses, follows each hit to both ends with block reads,
    and tries every address near an end, since ranges come in clusters."""

    def __init__(
        self, session: Session, step: int, width: int, progress: Progress
    ) -> None:
        self.found: list[list[int]] = []  # table, first and end; up to date for Ctrl-C
        self.unsupported: list[int] = []
        self.undecided = 0  # reads that got neither data nor a plain refusal
        self.requests = 0
        self.step = -(-step // width) * width
        self._session = session
        self._register_width = width
        self._progress = progress
        self._witness: tuple[int, int, int] | None = None  # a read that it answers
        self._code: int | None = None

    def run(self, tables: list[int], span: range, probe: tuple[int, int]) -> None:
        self._find_witness([probe, *((table, span.start) for table in tables)])
        for table in tables:
            self._scan(table, span)

    def _width(self, table: int) -> int:
        return self._register_width if table >= HOLDING_REGISTERS else 1

    def _find_witness(self, places: list[tuple[int, int]]) -> None:
        failures = []
        for table, address in dict.fromkeys(places):
            read = (table, address, min(self._width(table), 0x10000 - address))
            failure = self._read(*read)
            if failure is None or failure.is_from_device():
                self._witness = read
                return
            failures.append(failure)
        failures[0].advice.append("if it ignores bad addresses, give one with --probe")
        raise failures[0]

    def _scan(self, table: int, span: range) -> None:
        width = self._width(table)
        floor = at = span.start  # below the floor, all is settled
        dense_until = 0
        tried = set()
        is_supported = False
        while at + width <= span.stop:
            self._progress.show(
                f"{address_text(table, at)} ({(at - span.start) / len(span):.0%} of"
                f" this table); ranges: {len(self.found)}, requests: {self.requests}"
            )
            tried.add(at)
            if self._is_readable(table, at, width):
                is_supported = True
                first, end = self._follow(table, at, floor, span.stop)
                below = first - 2 * width
                while below >= max(floor, first - self.step):
                    if below not in tried and self._is_readable(table, below, width):
                        below = first = self._follow(table, below, floor, first)[0]
                        below -= width
                    below -= width
                at = floor = end
                dense_until = end + self.step
            elif self._code == _NO_FUNCTION and not is_supported:
                self.unsupported.append(table)
                return
            is_supported = True
            at += (
                width if at < dense_until else self.step - (at - span.start) % self.step
            )

    def _follow(self, table: int, at: int, floor: int, ceiling: int) -> tuple[int, int]:
        width = self._width(table)
        self.found.append(found := [table, at, at + width])
        for is_upwards in (True, False):
            size = largest_read(table) // width
            while size := min(
                size, (ceiling - found[2] if is_upwards else found[1] - floor) // width
            ):
                count = size * width
                start = found[2] if is_upwards else found[1] - count
                self._progress.show(f"{address_text(table, start)}: following a range")
                if not self._is_readable(table, start, count):
                    size //= 2
                elif is_upwards:
                    found[2] += count
                else:
                    found[1] = start
        self._progress.note(
            f"{address_text(table, found[1])}-{found[2] - 1} is readable"
        )
        return found[1], found[2]

    def _is_readable(self, table: int, address: int, count: int) -> bool:
        failure = self._read(table, address, count)
        if failure and not failure.is_from_device() and self._witness:
            # Silence is a refusal only from a device that is still there.
            gone = self._read(*self._witness)
            if gone and not gone.is_from_device():
                raise gone
        self._code = failure.seen.code if failure else None
        if failure and self._code not in _REFUSALS:
            self.undecided += 1
        return failure is None

    def _read(self, table: int, address: int, count: int) -> Failure | None:
        tries = 0
        while True:
            tries += 1
            self.requests += 1
            try:
                self._session.ask(lambda c: read_cells(c, table, address, count))
                return None
            except Failure as failure:
                if failure.status == CANNOT_CONNECT:
                    raise
                if failure.seen.code not in _BUSY or tries == _BUSY_TRIES:
                    return failure
            self._session.linger(_BUSY_PAUSE_MS)
