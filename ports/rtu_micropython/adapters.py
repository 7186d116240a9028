"""Makes the firmware's network adapter from what a board file says."""

import machine
import network

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rtu_boards import Board


def _driver(name: str) -> "Any":
    if not hasattr(network, name):
        raise ValueError(f"this firmware has no network.{name}; flash the board's own")
    return getattr(network, name)


def _pins(numbers: "dict[str, int]") -> "dict[str, Any]":
    return {role: machine.Pin(number) for role, number in numbers.items()}


def make(board: "Board", medium: str) -> "Any":
    wiring = board.ethernet
    if medium == "wifi" or wiring is None:
        return _driver("WLAN")(_driver("STA_IF"))
    if wiring["driver"] == "WIZNET5K":
        return _driver("WIZNET5K")()
    options = _pins(wiring["pins"])
    if "ref_clk" in options:
        options["ref_clk_mode"] = machine.Pin.OUT
    if "spi" in wiring:
        options["spi"] = machine.SPI(2, baudrate=20_000_000, **_pins(wiring["spi"]))
    phy = _driver("PHY_" + wiring["driver"])
    return _driver("LAN")(phy_type=phy, phy_addr=wiring["phy_addr"], **options)
