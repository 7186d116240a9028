"""The limits that an alarm can have."""

LOLO = 0
LO = 1
HI = 2
HIHI = 3
RATE = 4
LIMIT_NAMES = ("lolo", "lo", "hi", "hihi", "rate")
