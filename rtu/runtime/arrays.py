"""Large arrays, for a heap that may have no second gap of their size."""

from array import array


def zeros(typecode: str, count: int) -> "array[int]":
    # From a view the items are taken one by one, so a byte for each is enough.
    return array(typecode, memoryview(bytes(count)))
