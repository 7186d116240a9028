"""Sets the tracer's filters."""

from rtu.features.tracing.tracer import tracer_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.features.tracing import Section


def assemble(assembly: "Assembly", section: "Section") -> None:
    tracer_of(assembly.station).filters.update(section)
