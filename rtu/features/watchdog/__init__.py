"""A board's watchdog."""

HELP = (("watchdog [off]", "a board's watchdog; with timeout=, delay=, pin="),)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.plan import Settings

    Section = tuple[int, Settings]  # the line, and what the port is told
