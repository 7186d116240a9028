"""How people write numbers."""


def parse_integer(text: str) -> int:
    """Decimal or 0x hexadecimal. `int` alone differs between the interpreters."""
    digits = (text[1:] if text[:1] in ("-", "+") else text).lower()
    base = 10
    if digits[:2] == "0x":
        digits, base = digits[2:], 16
    if not 0 < len(digits) <= 40 or digits.strip("0123456789abcdef"[:base]):
        raise ValueError("expected a whole number")
    number = int(digits.lstrip("0") or "0", base)
    return -number if text[0] == "-" else number


def parse_ratio(text: str) -> "tuple[int, int]":
    """A decimal number as a numerator and a power of ten."""
    text = text.lower()
    try:
        if "x" in text:
            return parse_integer(text), 1
        digits, letter, exponent = text.partition("e")
        whole, _, fraction = digits.partition(".")
        power = (parse_integer(exponent) if letter else 0) - len(fraction)
        if abs(power) > 400 or fraction.strip("0123456789"):
            raise ValueError
        number = parse_integer(whole + fraction)
    except ValueError:
        raise ValueError("expected a number such as 12, -0.5 or 1e-3")
    while power < 0 and number % 10 == 0:  # a scale of 1.0 keeps integers whole
        number, power = number // 10, power + 1
    return (number * 10**power, 1) if power >= 0 else (number, 10**-power)


def nearest(top: int, bottom: int) -> int:
    """The whole number nearest to a positive fraction; of two, the even one."""
    whole, rest = divmod(2 * top + bottom, 2 * bottom)
    return whole if rest else whole - whole % 2


def significant(top: int, bottom: int, count: int) -> str:
    """A fraction to so many digits, as "%g" spells it. A board's floats are too short."""
    if not top:
        return "0"
    sign, top = "-" if top < 0 else "", abs(top)
    power = len(str(top)) - len(str(bottom))
    if top * 10 ** max(-power, 0) < bottom * 10 ** max(power, 0):
        power -= 1
    shift = count - 1 - power
    digits = str(nearest(top * 10 ** max(shift, 0), bottom * 10 ** max(-shift, 0)))
    power += len(digits) - count
    ending = ""
    if not -4 <= power < count:
        ending, power = "e%s%02d" % ("-" if power < 0 else "+", abs(power)), 0
    digits = "0" * -power + digits
    dot = max(power, 0) + 1
    return sign + (digits[:dot] + "." + digits[dot:]).rstrip("0").rstrip(".") + ending
