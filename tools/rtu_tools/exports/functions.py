"""The function codes with which a server lets a client at an address."""

from typing import TYPE_CHECKING, Any

from rtu.modbus.pdu import COILS, HOLDING_REGISTERS
from rtu_tools.plans import Form, PlannedSite

if TYPE_CHECKING:
    from rtu.plan import ServerPlan

_READS = {1, 2, 3, 4}
_WRITES = {5, 6, 15, 16}


def own_plan(site: PlannedSite, package: str, server: "ServerPlan") -> Any:
    """This server's entry in a section that lists servers, or None."""
    entries = site.section(package) or ()
    return next((each for each in entries if each["server"] == server["name"]), None)


class Functions:
    def __init__(self, site: PlannedSite, server: "ServerPlan") -> None:
        profiles = site.section("vendors.profiles") or {"dialects": {}, "merged": {}}
        self.dialect = profiles["dialects"].get(server["name"], {})
        self._merged = profiles["merged"].get(server["name"])
        self._inputs = {
            (table, address + step)
            for table in ((1, 3) if self._merged else ())
            for address, _, form in site.served(server["layout"], table)
            for step in range(form.span)
        }
        self._known = _READS if server["read_only"] else _READS | _WRITES
        if chosen := own_plan(site, "features.functions", server):
            self._known = self._known & set(chosen["functions"])
        self.is_read_only = not self._known & _WRITES
        flow = own_plan(site, "vendors.flow_computer.serving", server)
        vendors = sorted(set(flow["functions"])) if flow else []
        self._like_3 = [function for function, writes in vendors if not writes]
        self._like_16 = [function for function, writes in vendors if writes]
        self._known = self._known.union(
            self._like_3, () if server["read_only"] else self._like_16
        )

    def known(self, functions: list[int]) -> list[int]:
        """Those of them that the server answers at all."""
        return [function for function in functions if function in self._known]

    def log_reads(self) -> list[int]:
        return [3, 4, *self._like_3]

    def reads(self, table: int, address: int, span: int) -> list[int]:
        functions = [table + 1]
        if self._merged and self._merged[table] == self._merged[table ^ 1]:
            places = {(table | 1, address + step) for step in range(span)}
            if not table & 1 and places & self._inputs:
                return []  # an input has the address too, and is read in its place
            functions = [table | 1, (table | 1) + 1]
        if 3 in functions:
            functions += self._like_3
        return [f for f in functions if f != 1 or self.dialect.get("reads_coils", True)]

    def writes(self, table: int, form: Form) -> list[int]:
        if table == HOLDING_REGISTERS:
            return [6] * (form.size == 2) + [16] + self._like_16
        if table != COILS:
            return []
        if form.span == 1:
            return [5, 15]
        return [] if self.dialect.get("writes_one_point") else [15]
