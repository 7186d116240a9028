"""Sets the clock from a time server."""

HELP = (("sntp HOST", "set the clock from a time server"),)

TYPE_CHECKING = False
if TYPE_CHECKING:
    Section = tuple[int, str, int, int]  # line, host, port, interval
