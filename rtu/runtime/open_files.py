"""Counts the files and sockets that a site will hold open on a desktop system."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_OWN = 20  # standard streams, the poller, the state folder, name look-ups
# A full server accepts a newcomer before it drops a client; pyserial adds two pipes.
_EACH = {"connection": 1, "datagram": 1, "listener": 2, "serial": 5}


class OpenFiles:
    """For one reading of one site."""

    def __init__(self, allow: "Callable[[int], int]") -> None:
        """Given the number wanted, `allow` says how many the system grants."""
        self._allow = allow
        self._wanted = _OWN

    def reserve(self, kind: str, what: object) -> None:
        """As `Port.reserve`."""
        self._wanted += _EACH.get(kind, 0) * (what if isinstance(what, int) else 1)
        limit = self._allow(self._wanted)
        if self._wanted > limit:
            raise ValueError(
                f"this makes {self._wanted} open files, and the system allows {limit};"
                " expected fewer links, a lower clients=, or a higher limit (ulimit -n)"
            )
