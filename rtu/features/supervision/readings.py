"""What is counted of links and devices."""

from rtu.runtime.ticks import COUNTER_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Reading = Callable[[Any], int]


def _summed(read: "Reading") -> "Reading":
    def over_devices(link: "Any") -> int:
        total = 0
        for unit in link.devices:
            total = (total + read(link.devices[unit])) & COUNTER_MASK
        return total

    return over_devices


OF_LINKS: "tuple[tuple[str, Reading], ...]" = (
    ("sent", lambda link: link.requests),
    ("failed", _summed(lambda device: device.timeouts)),
    ("commands", _summed(lambda device: device.commands)),
    ("received", lambda link: link.frames),
    ("bad-frames", lambda link: link.channel.framer.bad_frames),
    ("stray-frames", lambda link: link.stray_frames),
    ("connects", lambda link: link.connects),
    ("closes", lambda link: link.connects - (link.channel.stream is not None)),
)
OF_DEVICES: "tuple[tuple[str, Reading], ...]" = (
    ("suspended", lambda device: int(device.is_suspended)),
    ("suspensions", lambda device: device.suspensions),
    ("polls", lambda device: device.polls),
    ("commands", lambda device: device.commands),
    ("data", lambda device: device.replies - device.confirmations),
    ("confirmations", lambda device: device.confirmations),
    ("unknown", lambda device: device.late_replies),
    ("timeouts", lambda device: device.timeouts),
    ("exceptions", lambda device: device.exceptions),
    ("last-exception", lambda device: device.last_exception),
)
STATES = ("suspended", "last-exception")  # no counts, so a reset leaves them
