"""Whom a cost is charged to, in the words of somebody who writes a site."""

CORE = "the RTU itself"
POINTS = "points"
CLIENTS = "clients"
LINKS = "links"
SERVERS = "servers"

_FEATURES = ("rtu.features.", "rtu.vendors.")
# By the module of an object's class; the first that matches counts.
_CORE_OBJECTS = (
    ("rtu.points.store", POINTS),
    ("rtu.points.spec", POINTS),
    ("rtu.master.link", LINKS),
    ("rtu.master.device", "devices"),
    (("rtu.master.output", "rtu.master.command", "rtu.master.write"), "outputs"),
    ("rtu.master.", "polls"),
    (("rtu.slave.table", "rtu.slave.bit_table"), "tables"),
    (("rtu.slave.tcp_server", "rtu.slave.serial_server"), SERVERS),
)


def feature_of(module: str) -> str | None:
    """A feature's folder, or a vendor's."""
    return module.split(".")[2] if module.startswith(_FEATURES) else None


def owner_of(thing: object) -> str | None:
    module = type(thing).__module__
    owners = (owner for start, owner in _CORE_OBJECTS if module.startswith(start))
    return feature_of(module) or next(owners, None)
