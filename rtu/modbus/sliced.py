"""Copy and compare for CPython, where slices are the fast way."""


def copy(
    target: bytearray, to: int, source: "bytes | bytearray", start: int, count: int
) -> None:
    target[to : to + count] = source[start : start + count]


def same(
    one: "bytes | bytearray",
    at: int,
    other: "bytes | bytearray",
    start: int,
    count: int,
) -> bool:
    return one[at : at + count] == other[start : start + count]
