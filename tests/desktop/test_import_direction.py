"""Imports point one way, as docs/architecture.md says. Imports for types do not count."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

# From the bottom. A part may import those on earlier rows, and none beside or after it.
# Parts joined with + are one: they read each other's lines and commands.
LAYERS = """
rtu.ticks rtu.errors rtu.hal rtu.unloading rtu.open_files
rtu.agenda rtu.journal rtu.modbus
rtu.loop
rtu.points rtu.transport rtu.clock rtu.vendor
rtu.station rtu.changes rtu.pins rtu.sntp
rtu.master rtu.slave rtu.storage rtu.diagnostics
rtu.gateway rtu.modem rtu.logs rtu.bootp rtu.request
rtu.config+rtu.console+rtu.access+rtu.logic+rtu.runner
rtu.api
rtu.client
rtu_boards rtu_sim
rtu_cpython rtu_micropython
rtu_tools
emulator
benchmarks
fuzzing
"""
PLACES = {
    part: (row, group)
    for row, line in enumerate(LAYERS.strip().splitlines())
    for group in line.split()
    for part in group.split("+")
}
# What every MicroPython has, and touches no socket, pin or serial port.
PORTABLE = set(
    "array asyncio binascii collections errno gc hashlib heapq io micropython os random"
    " struct sys".split()
)


def part_of(module):
    words = module.split(".")
    return ".".join(words[:2]) if words[0] == "rtu" else words[0]


def imports(node):
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.ImportFrom):
        yield "." * node.level + (node.module or "")
    elif isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    for child in ast.iter_child_nodes(node):
        yield from imports(child)


def wrong_imports(module, source):
    row, group = PLACES[part_of(module)]
    wrong = []
    for name in imports(ast.parse(source)):
        if part_of(name) in PLACES:
            other_row, other_group = PLACES[part_of(name)]
            if other_row >= row and other_group != group:
                wrong.append(name)
        elif module.startswith("rtu.") and name not in PORTABLE | {"rtu"}:
            wrong.append(name)
    return wrong


def sources():
    paths = [(path, ROOT) for path in ROOT.glob("rtu/**/*.py")]
    for folder in ("ports", "boards", "tools"):
        for package in ROOT.glob(folder + "/*/__init__.py"):
            paths += [(path, ROOT / folder) for path in package.parent.rglob("*.py")]
    return {
        ".".join(path.relative_to(base).with_suffix("").parts): path.read_text()
        for path, base in paths
        if path != ROOT / "rtu/__init__.py" and "node_modules" not in path.parts
    }


def test_every_import_points_down():
    found = sources()
    assert {"rtu.loop", "rtu_cpython.port", "rtu_tools.cli"} <= set(found)
    assert {part_of(module) for module in found} <= set(PLACES), "give it a layer"
    wrong = {module: wrong_imports(module, text) for module, text in found.items()}
    assert {module: names for module, names in wrong.items() if names} == {}


@pytest.mark.parametrize(
    "module, name",
    [
        ("rtu.modbus.pdu", "rtu.points.store"),
        ("rtu.master.link", "rtu.slave.table"),
        ("rtu.slave.table", "rtu.console.status"),
        ("rtu.loop", "socket"),
        ("rtu.loop", "rtu_cpython.port"),
        ("rtu_cpython.port", "rtu_tools.cli"),
    ],
)
def test_a_wrong_import_is_found_even_inside_a_function(module, name):
    assert wrong_imports(module, f"def f():\n from {name} import x") == [name]
