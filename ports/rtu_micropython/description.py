"""A board's line in `status`."""

import gc
import sys

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu_micropython.board import BoardPort


def describe(port: "BoardPort") -> str:
    cause = machine.reset_cause()
    reset = str(cause)
    for name, text in (
        ("PWRON", "power-on"),
        ("HARD", "hard"),
        ("SOFT", "soft"),
        ("DEEPSLEEP", "deep-sleep"),
        # The RP2040 resets itself through its watchdog.
        ("WDT", "watchdog-or-software" if port.board.family == "rp2" else "watchdog"),
    ):
        if cause == getattr(machine, name + "_RESET", None):
            reset = text
    firmware = ".".join([str(part) for part in sys.implementation.version[:3]])
    return (
        f"board={port.board.name} micropython={firmware} reset={reset}"
        f" free-heap={gc.mem_free()}"
    ) + (f" {port.network.status()}" if port.network else "")
