"""Registers that are reached by point number.

A request's first address names a point. Each point then takes as many registers as it
needs, so after a 32-bit point the addresses drift ahead of the numbers. Addresses that
are fixed, by `at=` or by a range of 32-bit points, do not drift.
"""

from rtu.modbus.fast import copy
from rtu.modbus.pdu import BODY, ILLEGAL_ADDRESS, put_word, word
from rtu.points.store import Points

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.slave.responder import Responder
    from rtu.slave.table import Table

_DATA = BODY + 1


class Numbering:
    def __init__(
        self, fixed: "list[Table]", loose: "list[Table]", pairs: "list[tuple[int, int]]"
    ) -> None:
        """In `loose`, each point has one address. `pairs` are ranges of addresses."""
        self.loose = loose
        self._fixed = fixed
        self._pairs = pairs
        self._part = bytearray(_DATA + 500)  # a read, and the rest of its last point

    def is_fixed(self, number: int, address: int) -> bool:
        return self._next_fixed(number, address) == address

    def _next_fixed(self, number: int, address: int) -> int:
        table = self._fixed[number]
        run = table.find(address)
        if run >= 0 and address <= table.lasts[run]:
            return address
        found = table.starts[run + 1] if run + 1 < len(table.starts) else 0x10000
        for first, last in self._pairs:
            if address <= last:
                found = min(found, max(first, address))
        return found

    def read(self, number: int, address: int, count: int, out: bytearray) -> int:
        for first, last in self._pairs:
            if first <= address <= last and (address - first) & 1:
                return -ILLEGAL_ADDRESS
        done = drift = 0
        found = False
        while done < count:
            place = address + done
            room = min(count - done, self._next_fixed(number, place) - place)
            table = self.loose[number] if room else self._fixed[number]
            drift = drift if room else 0
            room = room or count - done
            place -= drift
            run = table.find(place)
            if run < 0 or place > table.lasts[run]:
                put_word(out, _DATA + 2 * done, max(table.layout.fill, 0))
                done += 1
                continue
            form = table.form_of(run, table.point_at(run, place))
            each = form.size // form.span // 2  # registers to an address
            taken = min((room + each - 1) // each, table.lasts[run] + 1 - place)
            size = table.read(place, taken, self._part)
            if size < 0:
                return size
            size = min(size, 2 * room)
            copy(out, _DATA + 2 * done, self._part, _DATA, size)
            found = True
            done += size // 2
            drift += size // 2 - taken
        return 2 * count if found else -ILLEGAL_ADDRESS


class UnitSetting:
    """Gives a server, as it starts, the unit id that a retained point holds."""

    def __init__(
        self, points: Points, point: int, name: str, responder: "Responder", unit: int
    ) -> None:
        self._points = points
        self._point = point
        self._name = name
        self._responder = responder
        self._unit = unit

    def start(self) -> None:
        loop = self._points.loop
        raw = self._points.raw(self._point)
        unit = word(raw, len(raw) - 2)
        if unit != self._unit and 0 < unit <= 255:
            units = self._responder.units
            slave = units[unit] = units.pop(self._unit)
            if slave is not None:
                slave.unit = unit
            loop.journal.note("server " + self._name, "has the stored unit id", unit)

    def stop(self) -> None:
        pass
