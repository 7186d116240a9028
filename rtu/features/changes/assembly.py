"""Assembles what the queue of changes goes by, once somebody reads it."""

from rtu.features.changes.rules import Rules

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.features.changes import Section


def assemble(assembly: "Assembly", section: "Section") -> None:
    size, bands = section
    points = assembly.points
    rules = assembly.station.add(Rules())
    rules.size = size or rules.size
    if not bands:
        return
    from rtu.features.changes.deadband import Band, Deadbands, Delta, Nominal

    rules.deadbands = Deadbands(points)
    made: dict[object, Band] = {}
    for point, figures in bands:
        key = (points.spec_numbers[point], figures)
        if key not in made:
            kind = Delta if len(figures) == 1 else Nominal
            made[key] = kind(points.spec(point), *figures)
        rules.deadbands.add(point, made[key])
