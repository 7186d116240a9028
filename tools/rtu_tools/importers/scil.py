"""Reads the literal settings of a SCIL script, without running any of it."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from rtu_tools.importers.result import Imported

Scalar = int | float | str
Value = Scalar | tuple[Scalar, ...]

_CODE = re.compile(r'(?:[^";]|"[^"]*"?)*')
_VARIABLE = re.compile(r"@(\w+)\s*=(.*)")
_SET = re.compile(r"#SET\s+([^=]*?)\s*=(.*)", re.I)
_TARGET = re.compile(
    r"(NET|STA)(\d{0,5}):S([A-Z]{2})\s*(?:(\d{1,9})|\(\s*(\d{1,9})\s*\))?"
)
_NUMBER = re.compile(r"[-+]?\s*(\d{1,20}\.\d{0,20}|\.\d{1,20}|\d{1,20})\s*")
_OPENS = re.compile(r"#(LOOP|LOOP_WITH|BLOCK|CASE)\b(?!_)", re.I)
_CLOSES = re.compile(r"#(LOOP|BLOCK|CASE)_END\b", re.I)


@dataclass(frozen=True)
class Setting:
    line_number: int
    text: str
    kind: str  # NET or STA
    number: int
    attribute: str
    index: int | None
    value: Value


def _statements(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Without comments; a minus at the end of a line continues it."""
    held, first = "", 0
    for number, line in enumerate(lines, 1):
        match = _CODE.match(line)
        code = match[0].strip() if match else ""
        first = first or number
        if code.endswith("-"):
            held += code[:-1]
            continue
        if held + code:
            yield first, held + code
        held, first = "", 0
    if held:
        yield first, held + "-"


class _Variables(dict[str, Value]):
    def known(self, name: str) -> Value:
        if name.upper() not in self:
            raise ValueError(f"the variable {name} has no literal value here")
        return self[name.upper()]

    def expand(self, text: str) -> str:
        return re.sub(r"'(\w+)'", lambda match: str(self.known(match[1])), text)

    def evaluate(self, text: str) -> Value:
        text = text.strip()
        if re.fullmatch(r"%\w+", text):
            return self.known(text[1:])
        if text.startswith("(") and text.endswith(")"):
            return tuple(self._scalar(item) for item in text[1:-1].split(","))
        return self._scalar(text)

    def _scalar(self, text: str) -> Scalar:
        text = text.strip()
        if re.fullmatch(r'"[^"]*"', text):
            return text[1:-1].strip()
        text = re.sub(r"%(\w+)", lambda match: str(self.known(match[1])), text)
        terms = re.findall(r"[-+]?[^-+]+", text)
        if (
            not terms
            or "".join(terms) != text
            or not all(map(_NUMBER.fullmatch, terms))
        ):
            raise ValueError("expected a literal number, text or vector")
        return sum(
            float(t) if "." in t else int(t)
            for t in (t.replace(" ", "") for t in terms)
        )


def settings(lines: Iterable[str], result: Imported) -> Iterator[Setting]:
    variables = _Variables()
    depth = 0
    for number, text in _statements(lines):
        is_conditional = depth > 0 or not re.match(r"@|#SET\b", text, re.I)
        depth = max(0, depth + len(_OPENS.findall(text)) - len(_CLOSES.findall(text)))
        try:
            if is_conditional:
                for name in re.findall(r"@(\w+)\s*=", text):
                    variables.pop(name.upper(), None)
                raise ValueError(
                    "only #SET and @ lines outside loops and blocks are read"
                )
            if assignment := _VARIABLE.fullmatch(text):
                _assign(variables, assignment[1].upper(), assignment[2])
            else:
                yield _setting(variables, number, text)
        except ValueError as error:
            result.omit(number, str(error), text)


def _assign(variables: _Variables, name: str, expression: str) -> None:
    try:
        variables[name] = variables.evaluate(variables.expand(expression))
    except ValueError:
        variables.pop(name, None)
        raise


def _setting(variables: _Variables, number: int, text: str) -> Setting:
    command = _SET.fullmatch(variables.expand(text))
    if command is None:
        raise ValueError("expected #SET OBJECT:ATTRIBUTE = VALUE")
    place = re.sub(r"%(\w+)", lambda match: str(variables.known(match[1])), command[1])
    target = _TARGET.fullmatch(place.upper())
    if target is None:
        raise ValueError("not one attribute of a NET line or a station")
    index = target[4] or target[5]
    value = variables.evaluate(command[2])
    return Setting(
        number,
        text,
        target[1],
        int(target[2] or 0),
        target[3],
        int(index) if index else None,
        value,
    )
