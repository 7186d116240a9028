"""Values that a point could have, as a function of time."""

import math

from rtu.modbus.kinds import BOOL, DOUBLE, F32, TEXT
from rtu.modbus.values import integer_range, pack_float, pack_integer, unpack
from rtu.points.spec import Spec

_USUAL = {
    "v": (226, 234),
    "kv": (10.8, 11.2),
    "a": (8, 16),
    "ma": (4, 20),
    "hz": (49.9, 50.1),
    "w": (1800, 3600),
    "kw": (18, 36),
    "°c": (18, 26),
    "c": (18, 26),
    "degc": (18, 26),
    "bar": (3, 5),
    "rpm": (1440, 1480),
    "%": (10, 90),
}
_TOTALS = ("wh", "kwh", "mwh", "varh", "kvarh", "vah", "kvah", "m3", "m³", "h")


def seed_of(name: str) -> int:
    """The same on every run and interpreter, which `hash` is not."""
    seed = 0
    for byte in name.encode():
        seed = (seed * 131 + byte * 17) % 9973
    return seed


def wave(seed: int, seconds: float) -> float:
    """From 0 to 1 and back, in 40 to 80 seconds."""
    return 0.5 + 0.5 * math.sin(seed + 2 * math.pi * seconds / (40 + seed % 41))


def plausible(spec: Spec, name: str, seconds: float) -> bytes:
    """A stored value that the point's type, limits and markers allow."""
    kind = spec.kind
    if kind == TEXT:
        letters = bytes([byte for byte in name.encode() if byte < 128])
        return (letters + bytes(spec.size))[: spec.size]
    seed = seed_of(name)
    low, high = _limits(spec)
    if kind <= DOUBLE:
        number: float = (wave(seed, seconds) > 0.5) + (kind != BOOL)
    else:
        number = _number(spec, low, high, seed, seconds)
    data = b""
    for step in range(2 * len(spec.markers) + 1):  # outwards, past any marker
        near = (number if kind >= F32 else round(number)) + (
            (step + 1) // 2 * (1 if step & 1 else -1)
        )
        near = max(low, min(near, high))
        data = pack_float(kind, near) if kind >= F32 else pack_integer(kind, int(near))
        if spec.is_valid(data, 0):
            break
    return data


def _limits(spec: Spec) -> "tuple[float, float]":
    """Of the raw number."""
    ends: list[float] = [-3e38, 3e38]
    if spec.kind < F32:
        ends = list(integer_range(spec.kind))
    for index, limit in enumerate((spec.low, spec.high)):
        if limit is not None:
            ends[index] = unpack(spec.kind, limit)  # type: ignore[assignment]
    return ends[0], ends[1]


def _number(spec: Spec, low: float, high: float, seed: int, seconds: float) -> float:
    def raw(value: float) -> float:
        return (value - spec.offset[0] / spec.offset[1]) * spec.scale[1] / spec.scale[0]

    units = spec.units.lower()
    is_bounded = spec.low is not None and spec.high is not None
    if units in _TOTALS and not is_bounded:
        start = raw(1000 + seed)
        if not low <= start <= high / 2:
            start = max(low, 0)
        return start + seconds * max(raw(0.01) - raw(0), 0.2)
    first, last = sorted([raw(end) for end in _USUAL.get(units, (20, 80))])
    if spec.kind < F32 and last - first < 2:
        first, last = first - 1, last + 1
    if first < low or last > high or (is_bounded and units not in _USUAL):
        if spec.kind >= F32 or spec.size > 2:  # the type's own ends are absurdly far
            width = 10 * (last - first)
            if spec.low is None and spec.high is not None:
                low = max(low, high - width)
            elif spec.high is None:
                high = min(high, low + width)
        first, last = 0.9 * low + 0.1 * high, 0.1 * low + 0.9 * high
    return first + (last - first) * wave(seed, seconds)
