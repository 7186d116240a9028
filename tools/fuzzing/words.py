"""Changes to text that keep its shape, and so get further than changed bytes do."""

import re
from functools import cache
from random import Random

from fuzzing import seeds
from fuzzing.bench import confined, source_of
from rtu.errors import SiteError
from rtu.runner import load
from rtu_sim import Simulation

AWKWARD = [
    word.encode()
    for word in (
        "0 1 2 3 7 -1 15 16 17 31 32 64 125 126 247 255 256 2000 32768 65534 65535 65536"
        " 1073741824 4294967296 18446744073709551616 0.5 -0.0 1e-320 1e39 1e308 1e999"
        " 1e999999999 1e-999999999 nan inf -inf 0x 0xFFFF 1_0 ² ٣ é İ . - , : @ = * ( )"
        ' "" " 0ms 0s 1us 1ms 1s 1h 1d 24d 999d yes no never none 1-0 0-65535 hr:0'
        " hr:65535 ir:0.15 coil:0 di:65535 bool double text f32 f64 u64 \x1b[2J \0"
    ).split(" ")
] + [b"", b"9" * 400]
_TOKEN = re.compile(rb"[^\s=,;:@()\[\]]+")


def _expected(lines: list[str], word: str) -> list[str]:
    """What the parser says it would take in place of this word on the last line."""
    try:
        load(source_of("\n".join(lines) + " " + word), Simulation().port())
    except SiteError as error:
        return re.findall(r"[\w-]+", str(error).partition("one of:")[2])
    return []


@cache
def options() -> dict[bytes, list[bytes]]:
    """For each site command, `name=` or `name=choice` for all that its errors offer."""
    found: dict[str, set[str]] = {}
    with confined():
        for site in seeds.sites():
            lines = [line.partition("#")[0] for line in site.decode().splitlines()]
            for end, line in enumerate(lines, 1):
                if not line.strip():
                    continue
                known = found.setdefault(line.split()[0], set())
                known.update(word for word in line.split() if "=" in word)
                for name in _expected(lines[:end], "?=?"):
                    if name + "=" not in known:
                        choices = _expected(lines[:end], name + "=?")
                        known.update(f"{name}={choice}" for choice in ["", *choices])
    return {key.encode(): sorted(map(str.encode, found[key])) for key in found}


def reword(text: bytes, donor: bytes, random: Random) -> bytes:
    """One change: to a word, an option or a line, perhaps taken from the donor."""
    lines = text.split(b"\n")
    at = random.randrange(len(lines))
    line = lines[at].partition(b" #")[0]
    tokens = list(_TOKEN.finditer(line))
    offered = options().get(tokens[0][0]) if tokens else None
    way = random.randrange(10)
    if way == 0:
        del lines[at]
    elif way == 1 or not tokens:
        lines.insert(at + 1, random.choice(lines + donor.split(b"\n")))
    elif way < 6 and offered:
        option = random.choice(offered)
        value = random.choice(AWKWARD) if option.endswith(b"=") else b""
        lines[at] = line + b" " + option + value
    else:
        token = random.choice(tokens[1:] or tokens)
        others = _TOKEN.findall(text + b" " + donor)
        word = random.choice(AWKWARD if random.randrange(3) else others)
        lines[at] = line[: token.start()] + word + line[token.end() :]
    return b"\n".join(lines)
