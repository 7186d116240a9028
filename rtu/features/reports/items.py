"""What a report can tell of a point."""

MAX_ITEMS = 16

LAST_VALUE = 0
AVERAGE = 1
COUNTER_TOTAL = 2
METHOD_NAMES = (
    "last", "average", "total", "total/s", "total/min", "total/h", "total/d",
)  # fmt: skip
FORMAT_NAMES = ("float", "long", "ulong")
