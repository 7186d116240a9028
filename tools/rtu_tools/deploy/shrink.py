"""Rewrites the packages for a board, where every distinct name costs heap for good.

Behaviour and public names stay. Type-checking blocks and unimplemented methods go, whole
number constants move into the code that uses them, names are shortened, modules are
bundled and rarely used methods are set aside. It works on all modules at once, as they
refer to each other.
"""

import ast
from collections.abc import Collection, Iterable, Iterator, Mapping

from rtu.unloading import is_transient
from rtu_tools.deploy.bundle import bundle
from rtu_tools.deploy.renaming import Trees, shorten_names
from rtu_tools.deploy.spare import find_spare, move_spare
from rtu_tools.deploy.startup import find_startup, move_startup

_INTERNED_LENGTH = 10  # the compiler makes names of strings up to this size
_POOL = "_0"
_SMALL_INTEGER = 1 << 30


def shrink(sources: Mapping[str, str], keep: Collection[str] = ()) -> dict[str, str]:
    """Both are source text by dotted module name. `keep` names what else is in use."""
    trees = {name: ast.parse(text, name) for name, text in sources.items()}
    for tree in trees.values():
        _DeadCode().visit(tree)
    _inline_constants(trees)
    spare = find_spare(trees, keep)
    startup = find_startup(trees) - spare
    shorten_names(trees, keep)
    bundle(trees)
    move_spare(trees, spare)
    move_startup(trees, startup)
    _pool_short_strings(trees)
    for tree in trees.values():
        for node in ast.walk(tree):
            if getattr(node, "body", None) == [] and node is not tree:
                node.body = [ast.Pass()]  # type: ignore[attr-defined]
    return {name: ast.unparse(tree) + "\n" for name, tree in trees.items()}


def _nodes(trees: Trees) -> Iterator[ast.AST]:
    for tree in trees.values():
        yield from ast.walk(tree)


def _assigned_name(node: ast.AST) -> str:
    if isinstance(node, ast.Assign) and len(node.targets) == 1:
        return getattr(node.targets[0], "id", "")
    return ""


class _DeadCode(ast.NodeTransformer):
    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        return node.orelse if ast.unparse(node.test) == "TYPE_CHECKING" else node

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        return None if _assigned_name(node) == "TYPE_CHECKING" else node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST | None:
        body = node.body[1:] if ast.get_docstring(node) else node.body
        if [ast.unparse(s) for s in body] in (["raise NotImplementedError"], ["..."]):
            return None
        return self.generic_visit(node)


class _Constants(ast.NodeTransformer):
    def __init__(self, values: dict[str, int], spared: set[str]) -> None:
        self._values = values
        self._spared = spared

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id not in self._values or not isinstance(node.ctx, ast.Load):
            return node
        return ast.parse(str(self._values[node.id]), mode="eval").body

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        return None if self._goes(_assigned_name(node)) else self.generic_visit(node)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | None:
        node.names = [a for a in node.names if not self._goes(a.asname or a.name)]
        return node if node.names else None

    def _goes(self, name: str) -> bool:
        return name in self._values and name not in self._spared


def _inline_constants(trees: Trees) -> None:
    known: dict[str, dict[str, int]] = {}

    def borrow(values: dict[str, int], nodes: Iterable[ast.AST]) -> None:
        for node in nodes:
            if isinstance(node, ast.ImportFrom):
                theirs = constants(node.module or "")
                for alias in node.names:
                    if alias.name in theirs:
                        values[alias.asname or alias.name] = theirs[alias.name]

    def constants(module: str) -> dict[str, int]:
        if module in known or module not in trees:
            return known.get(module, {})
        values = known[module] = {}
        borrow(values, trees[module].body)
        stores = [
            node.id
            for node in ast.walk(trees[module])
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
        ]
        for statement in trees[module].body:
            name = _assigned_name(statement)
            if isinstance(statement, ast.Assign) and name.isupper():
                value = _whole_number(statement.value, values)
                if value is not None and stores.count(name) == 1:
                    values[name] = value
        return values

    spared = {n.attr for n in _nodes(trees) if isinstance(n, ast.Attribute)}
    for module in trees:
        constants(module)
    for module, tree in trees.items():
        borrow(known[module], ast.walk(tree))  # imports in functions may go in circles
        _Constants(known[module], spared).visit(tree)


def _whole_number(expression: ast.expr, values: dict[str, int]) -> int | None:
    for node in ast.walk(expression):
        is_known = isinstance(node, ast.Name) and node.id in values
        is_sum = isinstance(node, (ast.Constant, ast.BinOp, ast.UnaryOp))
        if isinstance(node, ast.expr) and not is_known and not is_sum:
            return None
    value = eval(ast.unparse(expression), {}, dict(values))
    return value if type(value) is int and abs(value) < _SMALL_INTEGER else None


class _Strings(ast.NodeTransformer):
    def __init__(self, names: Collection[object]) -> None:
        self.pool: list[str] = []
        self._names = names

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        text = node.value
        if not isinstance(text, str) or text in self._names:
            return node
        if not 0 < len(text.encode()) <= _INTERNED_LENGTH:
            return node
        if text not in self.pool:
            self.pool.append(text)
        return ast.parse(f"{_POOL}[{self.pool.index(text)}]", mode="eval").body

    def visit_Tuple(self, node: ast.Tuple) -> ast.AST:
        try:
            ast.literal_eval(node)
        except ValueError:
            return self.generic_visit(node)
        return node

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        return node


def _pool_short_strings(trees: Trees) -> None:
    """Inside a constant tuple, a string is an object that goes when its module does."""
    for module, tree in trees.items():
        if is_transient(module):
            for node in ast.walk(tree):
                if isinstance(node, (ast.arg, ast.FunctionDef)):
                    node.annotation = node.returns = None  # type: ignore[union-attr]
                elif isinstance(node, ast.AnnAssign):
                    node.annotation = ast.Constant(0)
            strings = _Strings({getattr(n, "attr", None) for n in ast.walk(tree)})
            strings.visit(tree)
            if strings.pool:
                tree.body.insert(
                    0, ast.parse(f"{_POOL} = {tuple(strings.pool)!r}").body[0]
                )
