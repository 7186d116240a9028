"""Rewrites the packages for a board, where every distinct name costs heap for good.

Behaviour and public names stay. Type-checking blocks and unimplemented methods go, whole
number constants move into the code that uses them, and parameters and private names
share a few short spellings. It works on all modules at once, as they refer to each other.
"""

import ast
from collections.abc import Iterator, Mapping
from itertools import count
from string import ascii_letters

# Users may call these with keywords.
_PUBLIC_MODULES = ("rtu.api", "rtu.client", "rtu_micropython.repl")
_SMALL_INTEGER = 1 << 30

Trees = Mapping[str, ast.Module]


def shrink(sources: Mapping[str, str]) -> dict[str, str]:
    """Both are source text by dotted module name."""
    trees = {name: ast.parse(text, name) for name, text in sources.items()}
    for tree in trees.values():
        _DeadCode().visit(tree)
    _inline_constants(trees)
    _shorten_parameters(trees)
    _shorten_private_names(trees)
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

    def constants(module: str) -> dict[str, int]:
        if module in known or module not in trees:
            return known.get(module, {})
        values = known[module] = {}
        for node in ast.walk(trees[module]):
            if isinstance(node, ast.ImportFrom):
                theirs = constants(node.module or "")
                for alias in node.names:
                    if alias.name in theirs:
                        values[alias.asname or alias.name] = theirs[alias.name]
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
        _Constants(known[module], spared).visit(tree)


def _whole_number(expression: ast.expr, values: dict[str, int]) -> int | None:
    for node in ast.walk(expression):
        is_known = isinstance(node, ast.Name) and node.id in values
        is_sum = isinstance(node, (ast.Constant, ast.BinOp, ast.UnaryOp))
        if isinstance(node, ast.expr) and not is_known and not is_sum:
            return None
    value = eval(ast.unparse(expression), {}, dict(values))
    return value if type(value) is int and abs(value) < _SMALL_INTEGER else None


def _rename(root: ast.AST, names: Mapping[str, str], fields: tuple[str, ...]) -> None:
    for node in ast.walk(root):
        for field in fields:
            name = getattr(node, field, None)
            if isinstance(name, str) and name in names:
                setattr(node, field, names[name])
        if isinstance(node, (ast.Global, ast.Nonlocal)):
            node.names = [names.get(name, name) for name in node.names]


def _spelling(number: int) -> str:
    size = len(ascii_letters)
    return (
        "_"
        + ascii_letters[number % size]
        + (str(number // size) if number >= size else "")
    )


def _shorten_parameters(trees: Trees) -> None:
    keep = {"self", *(n.arg for n in _nodes(trees) if isinstance(n, ast.keyword))}
    for module, tree in trees.items():
        if module in _PUBLIC_MODULES:
            continue
        classes = [s for s in tree.body if isinstance(s, ast.ClassDef)]
        for function in [s for scope in (tree, *classes) for s in scope.body]:
            if not isinstance(function, ast.FunctionDef):
                continue
            taken = {
                getattr(node, field, None)
                for node in ast.walk(function)
                for field in ("id", "arg")
            }
            free = (letter for letter in ascii_letters if letter not in taken)
            parameters = [p for p in function.args.args if p.arg not in keep]
            names = {parameter.arg: next(free) for parameter in parameters}
            for part in (*parameters, *function.body):
                _rename(part, names, ("id", "arg"))


def _shorten_private_names(trees: Trees) -> None:
    """Names share a spelling unless they meet in one module or line of inheritance."""
    quoted = {n.value for n in _nodes(trees) if isinstance(n, ast.Constant)}
    own: dict[str, set[str]] = {}
    for module, tree in trees.items():
        defined = set()
        for node in ast.walk(tree):
            if isinstance(node, (ast.FunctionDef, ast.ClassDef)):
                defined.add(node.name)
            elif isinstance(node, ast.alias):
                defined.add(node.name)
            elif isinstance(getattr(node, "ctx", None), ast.Store):
                defined.add(getattr(node, "id", None) or getattr(node, "attr", ""))
        private = {n for n in defined if len(n) > 1 and n[0] == "_" and n[1] != "_"}
        own[module] = private - quoted - {"_thread"}

    def family(module: str) -> set[str]:
        nodes = list(ast.walk(trees[module]))
        bases = {
            ast.unparse(b)
            for n in nodes
            if isinstance(n, ast.ClassDef)
            for b in n.bases
        }
        names = set(own[module])
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and node.module in trees:
                if any((a.asname or a.name) in bases for a in node.names):
                    names |= family(node.module)
        return names

    families = [family(module) for module in trees]
    short: dict[str, str] = {}
    for name in sorted(set().union(*families)):
        taken = {short.get(n) for names in families if name in names for n in names}
        short[name] = next(
            s for s in map(_spelling, count()) if s not in taken | quoted
        )
    for tree in trees.values():
        _rename(tree, short, ("id", "attr", "name", "arg"))
