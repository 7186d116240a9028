"""What the user says about a list, where the list does not."""

from dataclasses import dataclass, field


@dataclass
class Choices:
    """Each field is the command-line option of that name."""

    device: str | None = None
    addresses: str | None = None
    hex: bool = False
    table: str | None = None
    type: str | None = None
    type_name: list[tuple[str, str]] = field(default_factory=list)
    order: str | None = None
    scales: str | None = None
    decimal: str | None = None
    column: list[tuple[str, str]] = field(default_factory=list)
    sheet: str | None = None
    encoding: str | None = None
    link: str | None = None
    unit: int = 1
    every: str | None = None
    prefix: str = ""
    serve: bool = False
    write: bool = False


class Unclear(Exception):
    """The answer decides how every row is read, so the import stops to ask."""
