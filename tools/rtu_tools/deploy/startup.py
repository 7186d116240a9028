"""Moves the core's code for building and starting a site to a module that is unloaded.

Each function leaves a stub that loads it again, so only those that may allocate belong here.
"""

import ast

from rtu_tools.deploy.bundle import BUNDLES, CORE
from rtu_tools.deploy.renaming import Trees
from rtu_tools.deploy.spare import companion, methods, name_the_base

_STARTUP = "rtu.config.startup"
_FETCH = f"def _1(a): return __import__({_STARTUP!r}, None, None, ('_1',))._1[a]"
_METHODS = """
    SerialSettings.__init__ Port.is_stored Journal.__init__ Loop.__init__ Names.__init__
    Names.add Names.beginning_with Points.__init__ Points.add Points.set_source
    Connector.__init__ Station.__init__ Station.reserve_wishes Station.enlist
    Station.start Source.__init__ Source.lines Source._written Source.hold
    Source.drop_changes FileStream.__init__
    BoardPort.reserve BoardPort.open_console Watchdog.__init__ BoardSite.__init__
    BoardSite.lines BoardSite.started BoardPort.__init__ Watchdog.start
    MicroPort.__init__
    """.split()


def find_startup(trees: Trees) -> set[ast.FunctionDef]:
    return {
        method
        for module in BUNDLES[CORE]
        if module in trees
        for owner, method in methods(trees[module])
        if f"{owner.name}.{method.name}" in _METHODS
    }


def move_startup(trees: dict[str, ast.Module], startup: set[ast.FunctionDef]) -> None:
    body = ast.parse("_1 = []").body
    moving = [pair for pair in methods(trees[CORE]) if pair[1] in startup]
    for number, (owner, method) in enumerate(moving):
        name_the_base(owner, method)
        names = ", ".join(parameter.arg for parameter in method.args.args)
        moved = ast.parse(f"def _({names}): pass\n_1.append(_)").body
        assert isinstance(moved[0], ast.FunctionDef)
        moved[0].body = method.body
        method.body = ast.parse(f"return _1({number})({names})").body
        body += moved
    if moving:
        trees[_STARTUP] = companion(trees, body)
        trees[CORE].body[:0] = ast.parse(_FETCH).body
