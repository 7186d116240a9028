"""Gives a board back the heap of modules that have done their work."""

import sys

# Needed to read a site or to talk to a person, and at no other time.
_TRANSIENT = (
    "rtu.config. rtu.console. rtu.points.scaling rtu.points.showing rtu.points.access"
    " rtu.modbus.values rtu.modbus.numerals rtu.modbus.address rtu.modbus.plain"
    " rtu.master.planner rtu_boards. rtu_micropython.description rtu_micropython.last_good"
)
_RESIDENT = " rtu.config.source rtu.console.terminal "


def is_transient(module: str, prefixes: str = _TRANSIENT) -> bool:
    if f" {module} " in _RESIDENT:
        return False
    return any(module.startswith(prefix) for prefix in prefixes.split())


def unload_transients(prefixes: str = _TRANSIENT) -> None:
    """Whatever still uses one keeps its own copy alive."""
    if sys.implementation.name != "micropython":
        return
    for name in list(sys.modules):
        if is_transient(name, prefixes):
            parent, _, child = name.rpartition(".")
            del sys.modules[name]
            if hasattr(sys.modules[parent], child):
                delattr(sys.modules[parent], child)
