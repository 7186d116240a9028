"""What every importer gives: site lines, and what it could not carry over."""

from dataclasses import dataclass, field


class BadFile(Exception):
    """Nothing can be imported until these lines are mended. 0 is no line in particular."""

    def __init__(self, errors: list[tuple[int, str]]) -> None:
        super().__init__(errors)
        self.errors = errors


def comment(text: str) -> str:
    """Text from a foreign file, made fit to follow a # on one line."""
    return "".join(c if c.isprintable() else " " for c in text).strip()[:400]


@dataclass(frozen=True, order=True)
class Omission:
    line_number: int
    reason: str
    text: str


@dataclass
class Imported:
    lines: list[str] = field(default_factory=list)
    omissions: list[Omission] = field(default_factory=list)

    def omit(self, line_number: int, reason: str, text: str) -> None:
        self.omissions.append(Omission(line_number, reason, text))

    def note(self, text: str) -> None:
        self.lines.append("# " + comment(text))

    def site(self) -> str:
        lines = list(self.lines)
        if self.omissions:
            lines += ["", "# Not carried over:"]
        for omission in sorted(self.omissions):
            reason, text = comment(omission.reason), comment(omission.text)
            lines.append(f"# line {omission.line_number}: {reason}: {text}")
        return "".join(line + "\n" for line in lines)
