"""Which test files run on which interpreter.

A feature's tests lie in a folder of its name, where the ending of each file says it.
"""

from pathlib import Path

TESTS = Path(__file__).parents[1]
ROOT = TESTS.parent

_OF_FEATURES = [*TESTS.glob("features/*/test_*.py"), *TESTS.glob("vendors/*/test_*.py")]
ON_BOTH = sorted(
    [*TESTS.glob("core/test_*.py")]
    + [path for path in _OF_FEATURES if not path.stem.endswith(("_mpy", "_desktop"))]
)
ON_MICROPYTHON_ALONE = sorted(
    [*TESTS.glob("micropython/test_*.py")]
    + [path for path in _OF_FEATURES if path.stem.endswith("_mpy")]
)
