"""Consoles on serial ports: a spare one, or a slave's."""

HELP = (("console serial PORT BAUD 8N1", "a console on a spare port"),)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypedDict

    from rtu.plan import Serial, Settings

    class Section(TypedDict):
        own: list[tuple[int, Serial, bool]]  # line, port, whether it echoes
        shared: list[tuple[int, str, Settings]]  # line and server
