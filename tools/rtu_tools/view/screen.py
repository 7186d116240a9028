"""What the view shows, and what its keys do."""

import re
from collections import deque
from textwrap import wrap

from rich.console import Group
from rich.text import Text

from rtu_tools.view.feeds import Feed
from rtu_tools.view.tables import Reading, parse_readings, points_table, printable

_NAMES_PER_GET = 12  # keeps the command short for a board
_MESSAGES = 4
_FIXED_LINES = 7  # title, three rules, the table's head of two, and the keys
_PART = re.compile(r"(link|  device|server) .* (requests|replies)=")
_TROUBLE = re.compile(r" (down|offline|unreachable|connecting|suspended) ")
_QUIET = re.compile(r" (?!requests|replies|load)[a-z-]+=0(?= |$)")
_KEYS = "q quit  arrows, PgUp, PgDn move  / filter  b not good  s status"


class View:
    def __init__(self, feed: Feed, wanted: str) -> None:
        self.is_done = False
        self._feed = feed
        self._filter = wanted
        self._is_typing = False
        self._only_bad = False
        self._shows_status = False
        self._top = 0
        self._page = 1
        self._names: list[str] = []
        self._messages: deque[str] = deque(maxlen=_MESSAGES)

    def press(self, key: str) -> None:
        page = self._page
        moves = {"up": -1, "down": 1, "page up": -page, "page down": page}
        moves |= {"home": -self._top, "end": 1 << 20}
        if key in moves:
            self._top = max(0, self._top + moves[key])
        elif key == "escape":
            self._filter, self._is_typing = "", False
        elif self._is_typing:
            self._type(key)
        elif key == " ":
            self._top += page
        elif key == "q":
            self.is_done = True
        elif key in ("/", "b", "s"):
            self._top = 0
            self._is_typing = key == "/"
            self._only_bad ^= key == "b"
            self._shows_status = key == "s" and not self._shows_status

    def _type(self, key: str) -> None:
        self._top = 0
        if key == "enter":
            self._is_typing = False
        elif key == "erase":
            self._filter = self._filter[:-1]
        elif len(key) == 1 and key.isprintable():
            self._filter += key

    def plain(self) -> str:
        status = self._feed.ask("status")
        points = [t for t in self._feed.ask("get") if self._matches(t.split(" ")[0])]
        lines = status + points + self._feed.take_messages()
        return "\n".join(map(printable, lines)) + "\n"

    def frame(self, width: int, height: int) -> Group:
        status = self._feed.ask("status")
        self._messages.extend(self._feed.take_messages())
        counts = next((text for text in status if text.startswith("points: ")), "")
        title = _line(f"{status[0]}   {counts}".ljust(width), "reverse")
        if self._shows_status:
            folded = [
                part
                for text in status[1:]
                for part in wrap(
                    text, width, subsequent_indent="      ", break_on_hyphens=False
                )
            ]
            lines = folded[self._scroll(len(folded), height - 3)]
            rule = _rule(f"status {self._place(len(folded))}", width)
            padding = [Text()] * (self._page - len(lines))
            return Group(title, rule, *map(_health, lines), *padding, self._footer())
        parts = _parts(status, max(2, height // 4))
        room = height - _FIXED_LINES - len(parts) - _MESSAGES
        total = sum(map(int, re.findall(r"=(\d+)", counts)))
        readings, count = self._readings(total, room)
        more = {"age": [r.age for r in readings], "write": [r.write for r in readings]}
        which = "points that are not good" if self._only_bad else "points"
        which += f" with '{self._filter}'" if self._filter else ""
        messages = [*self._messages] + [""] * (_MESSAGES - len(self._messages))
        return Group(
            title,
            _rule("links, devices and servers", width),
            *parts,
            _rule(f"{which} {self._place(count)}", width),
            points_table(readings, more),
            *[Text()] * (self._page - len(readings)),
            _rule("messages", width),
            *map(_line, messages),
            self._footer(),
        )

    def _footer(self) -> Text:
        if self._is_typing:
            return _line(f"filter: {self._filter}_   Enter keeps it, Esc clears it")
        return _line(_KEYS, "dim")

    def _matches(self, name: str) -> bool:
        return self._filter.casefold() in name.casefold()

    def _scroll(self, count: int, room: int) -> slice:
        self._page = max(1, room)
        self._top = max(0, min(self._top, count - self._page))
        return slice(self._top, self._top + self._page)

    def _place(self, count: int) -> str:
        last = min(count, self._top + self._page)
        return f"({self._top + 1}-{last} of {count})" if count else "(none)"

    def _readings(self, total: int, room: int) -> tuple[list[Reading], int]:
        """Those on the page, and how many there are. Only the page is asked for."""
        if self._only_bad or len(self._names) != total:
            every = parse_readings(self._feed.ask("get"))
            self._names = [reading.name for reading in every]
            if self._only_bad:
                bad = [
                    r for r in every if r.quality != "good" and self._matches(r.name)
                ]
                return bad[self._scroll(len(bad), room)], len(bad)
        chosen = list(filter(self._matches, self._names))
        names = chosen[self._scroll(len(chosen), room)]
        readings = []
        for at in range(0, len(names), _NAMES_PER_GET):
            command = " ".join(["get", *names[at : at + _NAMES_PER_GET]])
            readings += parse_readings(self._feed.ask(command))
        if len(readings) != len(names):
            self._names = []  # a restart has brought other points
        return readings, len(chosen)


def _line(text: str, style: str = "") -> Text:
    return Text(printable(text), style, no_wrap=True, overflow="ellipsis")


def _rule(title: str, width: int) -> Text:
    return _line(f"-- {title} ".ljust(width, "-"), "cyan")


def _health(text: str) -> Text:
    return _line(text, "red" if _TROUBLE.search(text) else "")


def _parts(status: list[str], room: int) -> list[Text]:
    """Without the counters that are zero. If not all fit, those in trouble go first."""
    lines = [_QUIET.sub("", text) for text in status if _PART.match(text)]
    # The load comes last in `status`, where a narrow screen would cut it off.
    lines = [re.sub(r"( requests=.*)( load=\S+)", r"\2\1", text) for text in lines]
    if len(lines) > room:
        lines.sort(key=lambda text: (not _TROUBLE.search(text), text.startswith(" ")))
        lines[room - 1 :] = [f"and {len(lines) - room + 1} more; s shows all"]
    return list(map(_health, lines))
