"""Gives the core's own names a few short spellings, which many of them share.

One name always gets one spelling, so no types need be known. Two names may share it if
they are never defined in the same module, bundle or line of inheritance.
"""

import array
import ast
import builtins
import io
from collections.abc import Collection, Iterable, Mapping
from itertools import count, product
from string import ascii_letters

from rtu_tools.deploy.bundle import BUNDLES

# Users' programs use the names in these, and may call with keywords.
_PUBLIC_MODULES = (
    "rtu",
    "rtu.api",
    "rtu.client",
    "rtu.errors",
    "rtu.logic.surface",
    "rtu_micropython.repl",
)
# The core meets no foreign objects but these. The ports meet many, so their names stay.
_FOREIGN_TYPES = (
    str,
    bytearray,
    int,
    float,
    list,
    dict,
    set,
    OSError,
    array.array,
    io.FileIO,
)

Trees = Mapping[str, ast.Module]


def shorten_names(trees: Trees, keep: Collection[str]) -> None:
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    keywords = {"self", *(n.arg for n in nodes if isinstance(n, ast.keyword) and n.arg)}
    kept = {*keep, *keywords, *_untouchable(trees, nodes)}
    for module, tree in trees.items():
        if module not in _PUBLIC_MODULES:
            for function in _outer_functions(tree):
                _rename_locals(function, keywords)
    defined = {module: _definitions(tree) - kept for module, tree in trees.items()}
    candidates = {n for names in defined.values() for n in names if _may_change(n)}
    used = {module: _globals(tree) for module, tree in trees.items()}
    families = [used[m] | _inherited(trees, defined, m) for m in trees]
    families += [{n for m in ms for n in used.get(m, ())} for ms in BUNDLES.values()]
    taken = {name: {""} for name in candidates}
    short = {}
    for name in sorted(candidates):
        short[name] = next(
            s for s in _spellings() if s not in taken[name] and s not in kept
        )
        for family in families:
            if name in family:
                for other in family & candidates:
                    taken[other].add(short[name])
    for tree in trees.values():
        _rename(tree, short, ("id", "attr", "name", "asname"))


def _spellings() -> Iterable[str]:
    for length in count(1):
        for letters in product(ascii_letters, repeat=length):
            yield "_" + "".join(letters)


def _may_change(name: str) -> bool:
    return len(name) > 1 and not name.startswith(("__", "do_", "test_"))


def _untouchable(trees: Trees, nodes: list[ast.AST]) -> set[str]:
    names = {name for kind in (builtins, *_FOREIGN_TYPES) for name in dir(kind)}
    names |= {part for module in trees for part in module.split(".")}
    imported = set()
    for node in nodes:
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            names |= {node.value, "_" + node.value}  # getattr may be given it
        elif isinstance(node, ast.Import):
            imported |= {alias.asname or alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module not in trees:
            imported |= {alias.name for alias in node.names}
    for node in nodes:
        if (
            isinstance(node, ast.Attribute)
            and ast.unparse(node).split(".")[0] in imported
        ):
            names.add(node.attr)
    for module, tree in trees.items():
        if module in _PUBLIC_MODULES:
            own = _definitions(tree) | {
                n.arg for n in ast.walk(tree) if isinstance(n, ast.arg)
            }
        elif module.startswith("rtu_"):
            own = {n.attr for n in ast.walk(tree) if isinstance(n, ast.Attribute)}
            own |= {getattr(statement, "name", "") for statement in tree.body}
        else:
            continue
        names |= {name for name in own if not name.startswith("_")}
    return names | imported


def _outer_functions(
    scope: ast.AST,
) -> Iterable[ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda]:
    for node in ast.iter_child_nodes(scope):
        if isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)):
            yield node
        else:
            yield from _outer_functions(node)


def _rename_locals(
    function: ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda, keywords: set[str]
) -> None:
    """Parameters get one letter. Other locals cost nothing, and only step aside."""
    inside = list(ast.walk(function))
    shared = {name for n in inside if isinstance(n, ast.Global) for name in n.names}
    present = {getattr(n, field, None) for n in inside for field in ("id", "arg")}
    free = (letter for letter in ascii_letters if letter not in present)
    names = {}
    for node in inside:
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names[node.id] = "__" + node.id + "__"
    for parameter in dict.fromkeys(n.arg for n in inside if isinstance(n, ast.arg)):
        if parameter not in keywords:
            names[parameter] = next(free)
    for name in shared | keywords:
        names.pop(name, None)
    for node in inside:
        if isinstance(node, ast.ExceptHandler) and node.name:
            node.name = names.get(node.name, node.name)
    body = function.body if isinstance(function.body, list) else [function.body]
    for node in ast.walk(function.args):
        if isinstance(node, ast.arg):
            node.arg = names.get(node.arg, node.arg)
    for part in body:
        _rename(part, names, ("id", "arg"))


def _rename(root: ast.AST, names: Mapping[str, str], fields: tuple[str, ...]) -> None:
    for node in ast.walk(root):
        for field in fields:
            name = getattr(node, field, None)
            if isinstance(name, str) and name in names:
                setattr(node, field, names[name])
        if isinstance(node, (ast.Global, ast.Nonlocal)):
            node.names = [names.get(name, name) for name in node.names]


def _definitions(tree: ast.Module) -> set[str]:
    names = set()
    for node in ast.walk(tree):
        if isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)):
            names.add(node.name)
        elif isinstance(getattr(node, "ctx", None), ast.Store):
            names.add(getattr(node, "id", None) or getattr(node, "attr", ""))
    return names


def _globals(tree: ast.Module) -> set[str]:
    names = {getattr(statement, "name", "") for statement in tree.body}
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            names.add(node.id)
        elif isinstance(node, ast.alias):
            names.add(node.asname or node.name)
        elif isinstance(node, ast.ExceptHandler) and node.name:
            names.add(node.name)
    return names


def _inherited(trees: Trees, defined: Mapping[str, set[str]], module: str) -> set[str]:
    nodes = list(ast.walk(trees[module]))
    bases = {
        ast.unparse(b) for n in nodes if isinstance(n, ast.ClassDef) for b in n.bases
    }
    # Whatever a class asks of itself must not be mistaken for another of its names.
    names = defined[module] | {
        n.attr
        for n in nodes
        if isinstance(n, ast.Attribute) and ast.unparse(n.value) == "self"
    }
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module in trees:
            if any((alias.asname or alias.name) in bases for alias in node.names):
                names |= _inherited(trees, defined, str(node.module))
    return names
