"""What a feature's `site` module offers the reader, under the name PART."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from rtu.site.layouts import Layout
    from rtu.site.line import Line
    from rtu.site.links import Device, Link
    from rtu.site.maps import Look
    from rtu.site.reader import Reader
    from rtu.site.servers import Server

    # Long work pauses now and then, since a running RTU may be checking a typed line.
    Steps = Iterator[None]


class Part:
    """Exists once a line has one of its words. From then on it sees every line."""

    package = ""  # as the table of features has it

    def __init__(self, reader: "Reader") -> None:
        self.reader = reader
        self.points = reader.points

    def preset(self, line: "Line") -> None:
        """Sees a line of the core before it is read, and may give it defaults."""

    def read(self, line: "Line") -> "Steps | None":
        """One of its own lines."""
        raise NotImplementedError

    # Its options on the lines of the core, which has read its own by now.

    def link(self, line: "Line", link: "Link") -> None:
        pass

    def device(self, line: "Line", device: "Device") -> None:
        pass

    def server(self, line: "Line", server: "Server") -> "Steps | None":
        return None

    def point(self, line: "Line", point: int) -> None:
        pass

    def map(self, line: "Line", address: str, point: int, look: "Look") -> None:
        pass

    def redefine(self, line: "Line") -> bool:
        """Take over a `point` line that is about one of this feature's own points."""
        return False

    def own_point(self, line: "Line") -> int:
        """The point for a `map` line that names none, or -1."""
        return -1

    def finish(self) -> "Steps | None":
        """All lines are read. Points, polls and addresses can still be added."""
        return None

    def laid_out(self, server: "Server", layout: "Layout") -> "Steps | None":
        """A server has its tables."""
        return None

    def section(self) -> object:
        """What its `assembly` module is given; None if there is nothing to run."""
        return None
