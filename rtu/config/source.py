"""Where a site's lines come from. A board reads them again rather than hold them."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence


class Source:
    own = -1  # how many of `added` are the site's; the rest were typed or saved
    stored = 0  # how many of `added` need no `config save`
    saved: "Sequence[str]" = ()  # what `config save` holds, in force or not
    replaced: "dict[int, str] | None" = None  # saved lines that stand in, by number

    def __init__(self, name: str, path: "str | None" = None) -> None:
        self.name = name
        self.path = path
        self.added: list[str] = []  # after the file's lines
        self.accepted = 0  # how many of `added` have run

    def lines(self) -> "Iterator[str]":
        for index, text in enumerate(self._written()):
            yield self.replaced.get(index + 1, text) if self.replaced else text

    def _written(self) -> "Iterator[str]":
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
        self.stored = min(self.stored, self.accepted)
