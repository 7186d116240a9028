"""Joins modules that a board loads together, since each costs heap just by being one."""

import ast
from collections.abc import Mapping

CORE = "rtu.core"
# Members stand after those that they import. Each old name remains, as a forwarder.
BUNDLES = {
    CORE: """
        rtu.ticks rtu.errors rtu.hal rtu.agenda rtu.journal rtu.loop rtu.modbus.fast
        rtu.modbus.pdu rtu.modbus.kinds rtu.modbus.framer rtu.points.names
        rtu.points.spec rtu.points.store rtu.transport.channel rtu.transport.connector
        rtu.station rtu.unloading rtu.config.source rtu.console.terminal rtu.runner
        rtu_micropython.base rtu_micropython.files rtu_micropython.board
        rtu_micropython.watchdog rtu_micropython.boot
        """.split(),
    "rtu.line": "rtu.modbus.rtu rtu.transport.serial".split(),
    "rtu.poller": """
        rtu.master.job rtu.master.device rtu.master.link rtu.master.shape
        """.split(),
    # Like rtu.master.block, these load once part of the site reader has made room.
    "rtu.tables": "rtu.slave.form rtu.slave.table".split(),
    "rtu.server": """
        rtu.slave.functions rtu.slave.responder
        rtu.slave.serial_server
        """.split(),
    "rtu.console.desk": """
        rtu.console.editor rtu.console.commands rtu.console.dialogue
        """.split(),
}


def top_level_names(tree: ast.Module) -> set[str]:
    """What the module defines, including under `if` and `try`, but not its imports."""
    names = set()
    pending: list[ast.AST] = list(tree.body)
    while pending:
        node = pending.pop()
        if isinstance(node, (ast.FunctionDef, ast.ClassDef)):
            names.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        else:
            pending.extend(ast.iter_child_nodes(node))
    return names


def bound_names(tree: ast.Module) -> set[str]:
    """What the module defines, and what it imports as it loads."""
    names = top_level_names(tree)
    pending: list[ast.AST] = list(tree.body)
    while pending:
        node = pending.pop()
        if isinstance(node, ast.alias):
            names.add(node.asname or node.name.partition(".")[0])
        elif not isinstance(node, (ast.FunctionDef, ast.ClassDef)):
            pending.extend(ast.iter_child_nodes(node))
    return names


class _Imports(ast.NodeTransformer):
    def __init__(self, homes: Mapping[str, str], here: str) -> None:
        self._homes = homes
        self._here = here

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | None:
        node.module = self._homes.get(node.module or "", node.module)
        if node.module != self._here:
            return node
        if any(alias.asname for alias in node.names):
            raise ValueError(f"{self._here}: a member imports another with `as`")
        return None


def bundle(trees: dict[str, ast.Module]) -> None:
    homes = {
        m: name for name, members in BUNDLES.items() for m in members if m in trees
    }
    offered = {module: bound_names(trees[module]) for module in homes}
    for module, tree in trees.items():
        _Imports(homes, homes.get(module, module + "!")).visit(tree)
    for name in BUNDLES:
        trees[name] = ast.Module([], [])
    for module, name in homes.items():
        body = [
            s for s in trees[module].body if not ast.unparse(s).startswith("__all__")
        ]
        tree = ast.Module(body, [])
        clashes = top_level_names(tree) & top_level_names(trees[name])
        if clashes:
            raise ValueError(f"{module}: {name} has {sorted(clashes)} already")
        trees[name].body += body
        names = ", ".join(sorted(offered[module] - {"__all__"}))
        trees[module] = ast.parse(f"from {name} import {names}" if names else "")
