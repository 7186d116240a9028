"""What may be said to a Hayes modem, and what its answers mean."""

OK = "OK"
CONNECT = "CONNECT"
NO_CARRIER = "NO CARRIER"
RING = "RING"
_ENDINGS = (
    "OK,CONNECT,ERROR,BUSY,NO CARRIER,NO DIAL,NO ANSWER,DELAYED,BLACKLISTED,+CME ERROR"
)
ESCAPE_REGISTER = 2
CARRIER_WAIT_REGISTER = 7
COMMA_REGISTER = 8
GUARD_REGISTER = 12
# S0 and S3 to S5 are left out: answering and the reading of results depend on them.
REGISTERS = (2, 6, 7, 8, 9, 10, 11, 12)
_LONGEST_NUMBER = 32
_LONGEST_COMMAND = 60


def is_result(text: str) -> bool:
    """Whether this line ends a command."""
    return any(
        text == ending or (ending != OK and text.startswith(ending))
        for ending in _ENDINGS.split(",")
    )


def register_range(register: int) -> "tuple[int, int]":
    return (33, 126) if register == ESCAPE_REGISTER else (0, 255)


def parse_number(text: str) -> str:
    """Nothing that could end the dial command, or start another, gets through."""
    number = "".join([c for c in text.upper() if c not in " -()"])
    body = number[1:] if number.startswith("+") else number
    if (
        len(number) > _LONGEST_NUMBER
        or not all(c in "0123456789*#,W@!" for c in body)
        or not any(c in "0123456789" for c in body)
    ):
        raise ValueError(
            f"expected a telephone number of up to {_LONGEST_NUMBER} digits and * # , W @ !"
        )
    return number


def parse_command(text: str) -> str:
    if (
        text[:2] not in ("AT", "at")
        or len(text) > _LONGEST_COMMAND
        or not all(" " <= c <= "~" for c in text)
    ):
        raise ValueError(
            f"expected one command of up to {_LONGEST_COMMAND} characters, such as ATI3"
        )
    if text[2:].strip()[:1] in ("D", "d"):
        raise ValueError("expected no dial command here; use `dial` or number=")
    return text
