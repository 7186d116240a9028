"""Takes links and devices out of use, and shows their counters as points."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.features.supervision import Section


def assemble(assembly: "Assembly", section: "Section") -> None:
    station = assembly.station
    for line, (is_link, name), which, point in section["counters"]:
        from rtu.features.supervision.counters import counters_of

        counters = counters_of(station)
        if not counters.shown:
            station.enlist(counters, line, name)
        owner = station.links[name] if is_link else station.devices[name]
        for counter in counters.of(owner):
            if counter.name == which:
                counters.shown.append((counter, point))
    for is_link, name in section["unused"]:
        (station.links[name] if is_link else station.devices[name]).set_in_use(False)
