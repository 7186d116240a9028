"""Arithmetic on clocks that wrap at 2**30, the largest number a board holds unboxed."""

MASK = 0x3FFFFFFF
HALF = 0x20000000
# Counters stop one bit short, so that adding to one never leaves the small integers.
COUNTER_MASK = 0x1FFFFFFF


def after(start: int, duration: int) -> int:
    # Subtracting the period first keeps every intermediate result small.
    return (start - MASK + duration - 1) & MASK


def since(start: int, now: int) -> int:
    return (now - start) & MASK


def until(deadline: int, now: int) -> int:
    """Time left, negative once the deadline has passed. Holds for half a period."""
    left = (deadline - now) & MASK
    return left if left < HALF else left - MASK - 1
