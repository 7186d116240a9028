"""Moves the methods that a plain serial site never calls out of their bundles.

They go to one module a bundle, which puts them back into their classes. Every module that mentions
one of their names imports it first, so no caller can find a method missing.
"""

import ast
from collections.abc import Collection, Iterable, Iterator

from rtu_tools.deploy.bundle import BUNDLES, CORE, bound_names
from rtu_tools.deploy.renaming import PUBLIC_MODULES, Trees

_SPARES = {CORE: "rtu.spare", "rtu.poller": "rtu.poller_spare"}
# With the bundles and all that they import, what a plain site and its console load.
_PLAIN = """
    rtu rtu_boards rtu_boards.budget rtu_boards.chips rtu.modbus.viper rtu.modbus.plain
    rtu.config.builder rtu.config.layouts rtu.config.links rtu.config.polls
    rtu.config.servers rtu.config.specs rtu.config.text rtu.config.transports
    rtu.config.devices rtu.config.server_lines rtu.config.points rtu.config.maps
    rtu.config.fields rtu.master.planner rtu.console.dialogue rtu.console.status
    rtu.console.values rtu.points.access rtu_micropython.description
    rtu_micropython.last_good rtu_micropython.uart
    """.split()


def _variables(root: ast.AST) -> set[str]:
    return {node.id for node in ast.walk(root) if isinstance(node, ast.Name)}


def _mentions(roots: Iterable[ast.AST], but: Collection[ast.AST] = ()) -> set[str]:
    names = set()
    pending = list(roots)
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Attribute):
            names.add(node.attr)
        elif isinstance(node, ast.ClassDef):  # it may give a method a second name
            for statement in node.body:
                if not isinstance(statement, ast.FunctionDef):
                    names |= _variables(statement)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            names |= {node.value, "_" + node.value}  # getattr may be given it
        pending += [n for n in ast.iter_child_nodes(node) if n not in but]
    return names


def _plain_modules(trees: Trees) -> set[str]:
    found = set()
    pending = [*_PLAIN, *(m for members in BUNDLES.values() for m in members)]
    while pending:
        module = pending.pop()
        if module in trees and module not in found:
            found.add(module)
            for node in trees[module].body:
                if isinstance(node, ast.ImportFrom):
                    pending.append(str(node.module))
                    pending += [f"{node.module}.{alias.name}" for alias in node.names]
    return found


def methods(tree: ast.Module) -> Iterator[tuple[ast.ClassDef, ast.FunctionDef]]:
    for owner in tree.body:
        if isinstance(owner, ast.ClassDef):
            for node in owner.body:
                if isinstance(node, ast.FunctionDef):
                    yield owner, node


def _can_move(owner: ast.ClassDef, method: ast.FunctionDef) -> bool:
    is_special = method.name.startswith("__") or method.decorator_list
    return not is_special and len(owner.bases) < 2


def find_spare(trees: Trees, keep: Collection[str]) -> set[ast.FunctionDef]:
    """Also adds the imports. It needs the real names, which no two things share."""
    members = {m: home for home in _SPARES for m in BUNDLES[home] if m in trees}
    if any(isinstance(n, ast.Global) for m in members for n in ast.walk(trees[m])):
        raise ValueError("a spare method would not see a `global` change")
    homes = {
        method: members[module]
        for module in members
        for owner, method in methods(trees[module])
        if module not in PUBLIC_MODULES and _can_move(owner, method)
    }
    spare = set(homes)
    plain = _plain_modules(trees)
    called = {*keep, *_mentions([trees[module] for module in plain], spare)}
    while needed := {method for method in spare if method.name in called}:
        spare -= needed
        called |= _mentions(needed)
    for module in trees.keys() - plain:
        mentioned = _mentions([trees[module]])
        for home in sorted({homes[m] for m in spare if m.name in mentioned}):
            trees[module].body[:0] = ast.parse(f"__import__({_SPARES[home]!r})").body
    return spare


def name_the_base(owner: ast.ClassDef, method: ast.FunctionDef) -> None:
    """`super()` needs a class around it. Its form with arguments allocates."""
    for node in ast.walk(method):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            if ast.unparse(node.func.value) == "super()":
                node.func.value = owner.bases[0]
                node.args.insert(0, ast.Name(method.args.args[0].arg))
    for node in ast.walk(method):
        if isinstance(node, ast.Call) and ast.unparse(node) == "super()":
            node.args = [ast.Name(owner.name), ast.Name(method.args.args[0].arg)]


def companion(trees: Trees, body: list[ast.stmt], home: str = CORE) -> ast.Module:
    """A module for code that has left a bundle, with the globals that it uses."""
    used = _variables(ast.Module(body, [])) & bound_names(trees[home]) - {"_"}
    imports = [f"from {home} import {', '.join(sorted(used))}"] if used else []
    return ast.Module([*ast.parse("".join(imports)).body, *body], [])


def move_spare(trees: dict[str, ast.Module], spare: set[ast.FunctionDef]) -> None:
    for home, module in _SPARES.items():
        body: list[ast.stmt] = []
        for owner, method in list(methods(trees[home])):
            if method in spare:
                owner.body.remove(method)
                name_the_base(owner, method)
                body += [method, ast.parse(f"{owner.name}.{method.name} = _").body[0]]
                method.name = "_"
        if body:
            trees[module] = companion(trees, body, home)
