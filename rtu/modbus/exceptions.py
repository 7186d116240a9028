"""Exception codes in words."""

_NAMES = {
    1: "illegal function",
    2: "illegal data address",
    3: "illegal data value",
    4: "device failure",
    5: "acknowledge",
    6: "device busy",
    7: "negative acknowledge",
    8: "memory parity error",
    10: "gateway path unavailable",
    11: "gateway target did not respond",
}


def exception_text(code: int) -> str:
    return f"exception {code:02X} ({_NAMES.get(code, 'not a standard code')})"
