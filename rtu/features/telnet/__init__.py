"""The console over Telnet."""

HELP = (
    ("telnet [HOST:PORT]", "with password=HASH, allow=, clients="),
    ("password", "set the Telnet password"),
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.plan import Settings

    Section = tuple[int, str, int, str | None, Settings]  # line, host, port, hash
