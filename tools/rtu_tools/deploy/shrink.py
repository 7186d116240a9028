"""Rewrites the packages for a board, where every distinct name costs heap for good.

Behaviour and public names stay. Type-checking blocks and unimplemented methods go, whole
number constants move into the code that uses them, and names are shortened. It works on
all modules at once, as they refer to each other, and does not depend on the site.
"""

import ast
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping

from rtu_tools.deploy.imports import (
    Trees,
    can_be_linked,
    chosen_imports,
    top_level_names,
    walk,
)
from rtu_tools.deploy.renaming import shorten_names

_INTERNED_LENGTH = 10  # the compiler makes names of strings up to this size
_POOL = "_0"
_SMALL_INTEGER = 1 << 30


def shrink(
    sources: Mapping[str, str], keep: Collection[str] = ()
) -> tuple[dict[str, ast.Module], dict[str, str]]:
    """`sources` go by dotted module name, and `keep` names what else is in use.

    Gives the modules, and the spelling of each name that has changed.
    """
    trees = {name: ast.parse(text, name) for name, text in sources.items()}
    for tree in trees.values():
        _DeadCode().visit(tree)
    _inline_constants(trees)
    _part_namesakes(trees)
    return trees, shorten_names(trees, keep)


def _part_namesakes(trees: Trees) -> None:
    """Linked modules share their globals, so no two may define the same one."""
    linked = [module for module in trees if can_be_linked(module, trees)]
    uses = Counter(
        alias.asname or alias.name
        for module in linked
        for node in walk(trees[module])
        if isinstance(node, ast.Import)
        or (isinstance(node, ast.ImportFrom) and node.module not in linked)
        for alias in node.names
    )
    renamed: dict[str, dict[str, str]] = {module: {} for module in trees}
    for module in linked:
        for name in sorted(top_level_names(trees[module])):
            uses[name] += 1
            if uses[name] > 1:
                renamed[module][name] = f"{name}__{uses[name]}"
    for module, tree in trees.items():
        names = dict(renamed[module])
        chosen = chosen_imports(tree)
        whole = {}  # the modules that it imports as such
        for node in walk(tree):
            if isinstance(node, ast.ImportFrom):
                theirs = renamed.get(node.module or "", {})
                for alias in node.names:
                    whole[alias.name] = renamed.get(f"{node.module}.{alias.name}", {})
                    if node in chosen:
                        alias.asname = names.get(alias.name, alias.name)
                    elif alias.name in theirs:
                        names[alias.name] = theirs[alias.name]
                    alias.name = theirs.get(alias.name, alias.name)
        for node in walk(tree):
            if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                node.attr = whole.get(node.value.id, {}).get(node.attr, node.attr)
            elif isinstance(node, ast.Name):
                node.id = names.get(node.id, node.id)
            elif isinstance(node, ast.arg):
                node.arg = names.get(node.arg, node.arg)
            elif isinstance(node, ast.Global):
                node.names = [names.get(name, name) for name in node.names]
        for node in tree.body:
            if isinstance(node, (ast.FunctionDef, ast.ClassDef)):
                node.name = names.get(node.name, node.name)


def _nodes(trees: Trees) -> Iterator[ast.AST]:
    for tree in trees.values():
        yield from walk(tree)


def _assigned_name(node: ast.AST) -> str:
    if isinstance(node, ast.Assign) and len(node.targets) == 1:
        return getattr(node.targets[0], "id", "")
    return ""


class _DeadCode(ast.NodeTransformer):
    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        return node.orelse if getattr(node.test, "id", "") == "TYPE_CHECKING" else node

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        return None if _assigned_name(node) == "TYPE_CHECKING" else node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST | None:
        body = node.body[1:] if ast.get_docstring(node) else node.body
        if (
            len(body) == 1
            and isinstance(body[0], ast.Raise)
            and ast.unparse(body[0]) == "raise NotImplementedError"
        ):
            return None
        node.body = body
        if not node.decorator_list:  # viper code needs its annotations
            node.returns = None
            for parameter in walk(node.args):
                if isinstance(parameter, ast.arg):
                    parameter.annotation = None
        return self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        return node.value and ast.Assign([node.target], node.value, lineno=0)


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
            for node in walk(trees[module])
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
        borrow(known[module], walk(tree))  # imports in functions may go in circles
        _Constants(known[module], spared).visit(tree)


def _whole_number(expression: ast.expr, values: dict[str, int]) -> int | None:
    for node in walk(expression):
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


def pool_short_strings(tree: ast.Module) -> None:
    """Inside a constant tuple, a string is an object that goes when its module does."""
    strings = _Strings({getattr(n, "attr", None) for n in walk(tree)})
    strings.visit(tree)
    if strings.pool:
        tree.body.insert(0, ast.parse(f"{_POOL} = {tuple(strings.pool)!r}").body[0])
