"""What a chain of calls would take of an RP2040's C stack, worked out on CPython.

The figures are upper bounds of what `micropython.stack_use` and a painted stack show on
stock firmware 1.25 to 1.27. test_chip_stack.py holds them against the chip.
"""

import ast
import builtins
import dis
import gc
import sys
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from inspect import CO_GENERATOR

from layout import ROOT

from rtu.hal import Loader
from rtu.runner import start
from rtu.runtime.loop import Loop
from rtu.source import Source
from rtu.station import Station

# MicroPython refuses a call beyond LIMIT. Nothing checks C code or interrupt handlers,
# which would run over the end of the stack into the heap.
LIMIT = 7936
STACK = 8192
DIRECT = 288  # a function or method called by its name: 208 to 288
INDIRECT = 416  # a callback, constructor, operator, or generator run by a built-in
CLOSURE = 104  # on top of either; `super()` makes a method one
IMPORT = 640  # each module that is loading, while it imports the next
LOADING = 1792  # the innermost one: finding it in the pack, or making its classes
PORT = 3 * DIRECT  # a board's port, where the simulation stands in for it
STORAGE = 1920  # the same with littlefs, which alone takes up to 1,580
BOOT = 896  # from main.py to runner.run_once

_ROOTS = {
    Loop.step.__code__: BOOT + INDIRECT,
    Station.stop.__code__: BOOT + DIRECT,
    start.__code__: BOOT + 2 * DIRECT,  # at a restart
}
_FLASH_SITE = 2 * (DIRECT + CLOSURE)  # `plan` and `_read`, above Source.plan
_LOADERS = (Loader.module.__code__, Loader.preload.__code__)
_RTU = str(ROOT / "rtu")
_PORTS = str(ROOT / "ports")
_ALWAYS_LOADED = ("rtu.runner", "rtu.station")
_PATIENCE = 10_000  # calls in a row that a test has made before


class _NothingNew(BaseException):
    """Ends a test that only repeats itself."""


class Call:
    """One place in the tree of all the chains that have been seen."""

    def __init__(self, above, kind, label, cost, module=""):
        self.above = above
        self.kind = kind  # "rtu", "port", "import" or "user"
        self.label = label
        self.depth = cost + (above.depth if above else 0)
        self.below = {}
        self.loaded = [module]
        self.test = self.last_test = ""

    def chain(self):
        return (self.above.chain() if self.above else []) + [self]

    def is_below(self, *labels):
        return any(call.label.startswith(labels) for call in self.chain()[:-1])

    def __str__(self):
        lines = [f"{call.depth:6} {call.label}" for call in self.chain()]
        return "\n".join([f"in {self.test}:", *lines])


def _cost(frame):
    code, caller = frame.f_code, frame.f_back.f_code
    operation = dis.opname[caller.co_code[frame.f_back.f_lasti]]
    if code.co_flags & CO_GENERATOR:
        return INDIRECT if "CALL" in operation else DIRECT
    is_named = code.co_name in caller.co_names or code.co_name.endswith("comp>")
    # A call that CPython has inlined stands at the cache entries behind it.
    is_plain = operation in ("CALL", "CALL_KW", "CACHE")
    cost = DIRECT if is_named and is_plain else INDIRECT
    return cost + CLOSURE * bool(code.co_freevars)


@cache
def _imports(module):
    """The modules of the RTU that loading this one loads, or None if it is not one."""
    path = ROOT.joinpath(*module.split("."))
    path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    if module.split(".")[0] != "rtu" or not path.exists():
        return None
    body = ast.parse(path.read_text(encoding="utf-8")).body
    names = [line.module for line in body if isinstance(line, ast.ImportFrom)]
    return [name for name in names if _imports(name) is not None]


@cache
def _loaded_with(module):
    return {module}.union(*map(_loaded_with, _imports(module) or ()))


def _nesting(module, loaded):
    """The longest chain of modules that load within one another."""
    if module in loaded or _imports(module) is None:
        return []
    loaded.add(module)
    chains = [_nesting(name, loaded) for name in _imports(module)]
    return [module] + max(chains, key=len, default=[])


class Recorder:
    def __init__(self, patience=_PATIENCE):
        self._patience = self._left = patience
        self.calls = []
        self.test = ""
        self._top = Call(None, "rtu", "main.py", 0)
        self._of_frames = {}
        self._codes = []

    def run_tests(self, path):
        """One that fails says so in its own run."""
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))
        for name, test in vars(import_module(path.stem)).items():
            if name.startswith("test_"):
                with suppress(Exception), self.recording(f"{path.name}::{name}"):
                    test()

    def _add(self, *details):
        call = Call(*details)
        call.test = self.test
        self.calls.append(call)
        return call

    def _new_call(self, above, frame):
        code = frame.f_code
        file, module = code.co_filename, frame.f_globals.get("__name__", "")
        label = f"{module}: {code.co_qualname}"
        if above is self._top:
            if code not in _ROOTS:
                return above
            return self._add(None, "rtu", label, _ROOTS[code], module)
        if file == __file__ or file.startswith((sys.base_prefix, "<frozen")):
            return self._top
        if code in _LOADERS:
            above.loaded.append(frame.f_locals["name"])
        if code is Source.plan.__code__:
            above = self._add(above, "rtu", "FlashSite.plan and _read", _FLASH_SITE)
        if file.startswith(_RTU):
            return self._add(above, "rtu", label, _cost(frame), module)
        if file.startswith(_PORTS):
            self._add(above, "port", label, STORAGE if "storage" in module else PORT)
            return self._top
        if module.startswith("collections") or file == "<string>":  # C, on a board
            return self._top
        return self._add(above, "user", label, _cost(frame))

    def _trace(self, frame, event, argument):
        caller = frame.f_back
        above = self._of_frames.get(id(caller), self._top)
        key = id(frame.f_code), caller.f_lasti
        call = above.below.get(key)
        if call is None:
            call = above.below[key] = self._new_call(above, frame)
            self._codes.append(frame.f_code)  # so that its id stays its own
        self._of_frames[id(frame)] = call
        self._left -= 1
        if call.last_test is not self.test:
            call.last_test, self._left = self.test, self._patience
        elif self._left < 0 and frame.f_code is Loop.step.__code__:
            raise _NothingNew

    def _note_import(self, caller, name):
        """Any import may be the first, and find only what its callers have loaded."""
        call = self._of_frames.get(id(caller), self._top)
        if call is self._top or call.kind != "rtu" or name in call.below:
            return
        call.below[name] = None
        if caller.f_code is Loader.module.__code__:
            # A board's loader adds a call, and takes the modules one by one.
            call = self._add(call, "rtu", "BoardLoader.module", DIRECT)
            nested = [name]
        else:
            loaded = [module for each in call.chain() for module in each.loaded]
            loaded += _ALWAYS_LOADED
            nested = _nesting(name, set().union(*map(_loaded_with, loaded)))
        for module in nested:
            cost = LOADING if module == nested[-1] else IMPORT
            call = self._add(call, "import", "import " + module, cost)

    @contextmanager
    def recording(self, test):
        plain_import, tracer = builtins.__import__, sys.gettrace()

        def noting_import(name, *details, **more):
            self._note_import(sys._getframe(1), name)
            return plain_import(name, *details, **more)

        self.test = test
        self._of_frames.clear()
        builtins.__import__ = noting_import
        gc.disable()  # it closes generators amid other calls
        sys.settrace(self._trace)
        try:
            with suppress(_NothingNew):
                yield
        finally:
            sys.settrace(tracer)
            gc.enable()
            builtins.__import__ = plain_import
