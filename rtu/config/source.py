"""Where a site's lines come from. A board reads them again rather than hold them."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator


class Source:
    def __init__(self, name: str, path: "str | None" = None) -> None:
        self.name = name
        self.path = path
        self.added: list[str] = []  # after the file's lines
        self.accepted = 0  # how many of `added` have run

    def lines(self) -> "Iterator[str]":
        if self.path is not None:
            from rtu.config.text import read_lines

            yield from read_lines(self.path)
        yield from self.added

    def hold(self) -> None:
        """Keep the lines in memory, so that editing the file does not change them."""
        self.added = list(self.lines())
        self.accepted = len(self.added)
        self.path = None

    def accept_changes(self) -> None:
        self.accepted = len(self.added)

    def drop_changes(self) -> None:
        self.added = self.added[: self.accepted]
