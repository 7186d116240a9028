"""Plain tables."""

from collections.abc import Collection, Sequence


def print_columns(rows: Collection[Sequence[str]], indent: str = "") -> None:
    widths = [max(map(len, column)) for column in zip(*rows)]
    for row in rows:
        print(indent + "  ".join(map(str.ljust, row, widths)).rstrip())
