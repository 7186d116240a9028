"""How far a point's value can be trusted."""

GOOD = 0
UNSET = 1  # never read, or an output that nobody has given a value
STALE = 2
FAILED = 3
INVALID = 4
QUALITY_NAMES = ("good", "unset", "stale", "failed", "invalid")
