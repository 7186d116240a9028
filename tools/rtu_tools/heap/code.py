"""What compiled code takes once it is loaded, judged by its syntax tree."""

import ast
from collections.abc import Iterable, Iterator, Mapping
from functools import cache

from rtu_tools.deploy.image import sources
from rtu_tools.deploy.imports import closure, walk

# Bytes for each, fitted to an RP2040 that runs what `rtu deploy` sends.
_NODE = 1.1  # its bytecode, and its share of the names
_FUNCTION = 64
_CLASS = 96
_STRING = 16  # beside its letters
# A user's program is compiled on the board, with its names and line numbers.
_PROGRAM_NODE = 3.0
_PARSED_NODE = 8  # only while it is compiled


class _Trees(Mapping[str, ast.Module]):
    """Parses on demand, as a site uses a small part of the modules."""

    def __init__(self) -> None:
        self._texts = sources()
        self._trees: dict[str, ast.Module] = {}

    def __getitem__(self, module: str) -> ast.Module:
        if module not in self._trees:
            self._trees[module] = ast.parse(self._texts[module])
        return self._trees[module]

    def __contains__(self, module: object) -> bool:
        return module in self._texts

    def __iter__(self) -> Iterator[str]:
        return iter(self._texts)

    def __len__(self) -> int:
        return len(self._texts)


_trees = cache(_Trees)


def _compiled_nodes(tree: ast.Module) -> list[ast.AST]:
    """Without what is there only for readers and type checkers."""
    nodes = walk(tree)
    idle: list[ast.AST | None] = []
    for node in nodes:
        match node:
            case ast.If(test=ast.Name(id="TYPE_CHECKING")):
                idle.append(node)
            case ast.Expr(value=ast.Constant()):
                idle.append(node)
            case ast.arg() | ast.AnnAssign():
                idle.append(node.annotation)
            case ast.FunctionDef():
                idle.append(node.returns)
    gone = {node for root in idle if root for node in walk(root)}
    return [node for node in nodes if node not in gone]


def _size(nodes: list[ast.AST], per_node: float) -> int:
    size = round(per_node * len(nodes))
    for node in nodes:
        match node:
            case ast.FunctionDef() | ast.Lambda():
                size += _FUNCTION
            case ast.ClassDef():
                size += _CLASS
            case ast.Constant(value=str(text) | bytes(text)):
                size += _STRING + len(text)
    return size


@cache
def _module_size(module: str) -> int:
    return _size(_compiled_nodes(_trees()[module]), _NODE)


def module_sizes(roots: Iterable[str]) -> dict[str, int]:
    """Of these modules and all that they load."""
    present = sorted(root for root in roots if root in _trees())
    return {module: _module_size(module) for module in closure(present, _trees())}


def program_size(text: str) -> tuple[int, int]:
    """What a user's program keeps, and what more it takes while it is compiled."""
    nodes = _compiled_nodes(ast.parse(text))
    return _size(nodes, _PROGRAM_NODE), _PARSED_NODE * len(nodes)
