"""Binary search, which MicroPython lacks."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


def last_at_or_below(numbers: "array[int]", wanted: int, low: int, high: int) -> int:
    """Searches numbers[low:high], and gives low - 1 if all are above."""
    while low < high:
        middle = (low + high) >> 1
        if numbers[middle] <= wanted:
            low = middle + 1
        else:
            high = middle
    return low - 1
