"""The `plcdiag` and `tcpdiag` commands, in a site file and at the console."""

from rtu.config.builder import Part
from rtu.config.line import Line, one_of
from rtu.diagnostics.tracer import Tracer, tracer_of

FILTERS = {
    "plcdiag": ("TX", "RX", "COMMS_ERROR", "PLC_ERROR", "MODTCP_SRV", "MOD_SLAVE"),
    "tcpdiag": ("BOOTP",),
}
_NOT_APPLICABLE = ("ISAGRAF", "MODBUS")  # ports of a SCADAPack's own logic runtime


def change_filters(tracer: Tracer, line: Line) -> "list[str]":
    """All of the line or nothing. It gives the names that mean nothing here."""
    known = FILTERS[line.command]
    enables = line.keyword(("enable", "disable")) == "enable"
    chosen: set[str] = set()
    ignored: list[str] = []
    while line.has_word() or not (chosen or ignored):
        name = line.word("a filter or *").upper()
        if name == "*":
            chosen.update(known)
        elif name in known:
            chosen.add(name)
        elif name in _NOT_APPLICABLE and line.command == "plcdiag":
            ignored.append(name)
        else:
            raise line.error("no such filter; " + one_of(known + ("*",)))
    line.finish()
    tracer.filters = tracer.filters | chosen if enables else tracer.filters - chosen
    return ignored


class Diagnostics(Part):
    def plcdiag(self, line: Line) -> None:
        change_filters(tracer_of(self.station), line)

    def tcpdiag(self, line: Line) -> None:
        self.plcdiag(line)


PART = Diagnostics
