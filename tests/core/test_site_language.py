"""What a wrong or oddly saved site file does."""

import os

from kit import Console, equal, raises
from rtu import Site, SiteError
from rtu_sim import Simulation

_HEAD = "link f tcp 127.0.0.1:1502\ndevice m link=f\npoint a u32 at=hr:0\n"
_MISTAKES = (
    ("pont b u16", "pont", "point"),
    ("point b u17", "u17", "u16"),
    ("point a u16", "a", "choose another"),
    ("point b.Age u16", "b.Age", "choose another"),
    ("point b u16 at=hr:1", "hr:1", "overlaps a at hr:0 (line 3)"),
    ("point b u16 from=n@hr:0", "n", "one of: m"),
    ("point b u16 at=41", "at=41", "40001"),
    ("point b u16 value=70000", "value=70000", "0 to 65535"),
    ("point b bool value=maybe", "value=maybe", "on or off"),
    ("point b u16 scael=2", "scael=2", "scale"),
    ("point b f32 scale=1e400 value=1", "scale=1e400", "30 digits"),
    ("point b u16 min=0.2 max=0.8", "max=0.8", "at least min"),
    ("point b u16 from=m@hr:0 every=5", "every=5", "500ms"),
    ("link g tcp a..b:502", "a..b:502", "HOST:PORT"),
    ("link g serial a\0 9600 8E1", "link g serial a? 9600 8E1", "plain text"),
    ('"" at=hr:0', '"" at=hr:0', "a command"),
    ("device n link=f unit=256", "unit=256", "0 to 255"),
)
_TEXT = 'point t i16 value=-4 units="°C" # café €\n\npoint u u16 units=m³\npont'
_LINES = (
    "link g serial bus 9600 8E1 silence=2ms echo=yes queue=4",
    "link h rtu-tcp 127.0.0.1:9 mode=ascii reconnect=1s",
    "device d link=f unit=2 timeout=1s breaks=hr:4,40010 order=cdab max-gap=3",
    "server s tcp 127.0.0.1:502 allow=127.0.0.0/8 on-bad=0 fill=0 clients=2",
    "point b f32 from=m@30001 every=1s scale=0.1 offset=2 invalid=-1 at=ir:0",
    "point b f64 scale=2 offset=1 min=0 max=9 value=3 on-bad=nan at=hr:8",
    "point b i16 to=m@hr:2 scale=0.5 min=-5 max=5 value=1 refresh=1s",
    "point b bool to=m@hr:2.3 command=yes expire=1s at=coil:0",
    'point b text length=4 value="a b" invalid=x at=hr:4',
    "map ir:10 a format=snorm min=0 max=3000 on-bad=last",
    "map di:1 a.quality",
)
_TYPED = (
    "set a 5",
    "set r 1.5",
    "set w x",
    "get a r*",
    "watch a",
    "status m",
    "help get",
    "config show",
)
_PIECES = (
    "",
    "0",
    "-1",
    "65535",
    "65536",
    "1e400",
    "1e-400",
    "1e30",
    "9" * 50,
    "nan",
    "0x",
    "0xFFFF",
    ".",
    "..",
    ",",
    "=",
    "@",
    ":",
    '"',
    '""',
    "#",
    "*",
    "²",
    "é",
    "\0",
    "text",
    "f32",
    "double",
    "hr:65535",
    "a",
    "m",
)


def _mutations(lines, count):
    state = [1]

    def pick(items):
        state[0] = (state[0] * 1103515245 + 12345) % 2**31
        return items[(state[0] >> 8) % len(items)]

    for _ in range(count):
        words = pick(lines).split(" ")
        for _ in range(pick((1, 1, 2))):
            at = pick(range(len(words)))
            word = words[at]
            cut = pick(range(len(word) + 1))
            words[at] = pick(
                (
                    word[: word.find("=") + 1] + pick(_PIECES),
                    word[: word.find("=") + 1] + pick(_PIECES),
                    word[:cut] + pick(_PIECES) + word[cut + 1 :],
                    pick(pick(lines).split(" ")),
                )
            )
        yield " ".join(words)


def _load(data):
    path = "site-%s.tmp" % int.from_bytes(os.urandom(4), "big")
    with open(path, "wb") as file:
        file.write(data)
    try:
        return Site.load(path)
    finally:
        os.remove(path)


def _utf16(text, order):
    return b"".join([ord(letter).to_bytes(2, order) for letter in text])


def test_an_error_names_the_file_line_word_and_remedy():
    for line, word, remedy in _MISTAKES:
        with raises(SiteError, f"site:4: '{word}': ", remedy):
            Site(_HEAD + line).check()


def test_a_site_that_cannot_open_everything_leaves_nothing_open():
    simulation = Simulation()
    simulation.network.listen("127.0.0.1", 2)
    for last in ("server b tcp 2", "link g serial gone 9600 8E1", "pont"):
        port = simulation.port()
        port.unplugged.add("gone")
        with raises(SiteError, "site:2: "):
            Site("server a tcp 1\n" + last).start(port)
        equal(list(simulation.network.listeners), [("127.0.0.1", 2)])


def test_notepad_files_read_like_clean_ones():
    windows = _TEXT.replace("\n", "\r\n")
    for data in (
        windows.encode(),
        _TEXT.replace("\n", "\r").encode(),
        b"\xef\xbb\xbf" + windows.encode(),
        b"\xff\xfe" + _utf16(windows, "little"),
        b"\xfe\xff" + _utf16(windows, "big"),
        _utf16(windows, "little"),
        bytes([0x80 if c == "€" else ord(c) for c in windows]) + b"\r\n\x1a",
    ):
        site = _load(data)
        equal(str(site), _TEXT + "\n")
        with raises(SiteError, ".tmp:4: 'pont'"):
            site.check()


def test_line_ends_and_surrogate_pairs_survive_the_edge_of_a_read():
    for size in range(120, 132):
        head = "#" * size
        equal(str(_load((2 * head).encode() + b"\r\r\n#")), 2 * head + "\n#\n")
        equal(str(_load(_utf16(head, "little") + b"=\xd8\xa7\xdc")), head + "💧\n")


def test_a_missing_file_is_a_site_error():
    with raises(SiteError, "absent.conf: cannot be read"):
        Site.load("absent.conf")


def test_mutated_lines_raise_only_site_errors():
    refused = 0
    for line in _mutations(_LINES, 700):
        try:
            Site(_HEAD + line).check()
        except SiteError as error:
            assert str(error).startswith("site:4: '"), (line, str(error))
            refused += 1
    assert 350 < refused < 700, refused


def test_mutated_console_input_leaves_the_console_working():
    site = _HEAD + "point r f32 scale=1e-30\npoint w text length=2"
    console = Console(Simulation(), site)
    for line in _mutations(_TYPED, 500):
        console.type(line, 0.002)
    console.port.keyboard.send(bytes(range(256)) + b"\n")
    console.read()
    equal(console.type("set a 7"), "a = 7 good age=0s\n")


def test_an_overlap_names_its_lines_beyond_the_65535th():
    lines = ["point a u16 at=hr:0"] + [""] * 66000 + ["point b u16 at=hr:0"]
    with raises(SiteError, ":66002:", "line 1"):
        Site("\n".join(lines)).check()
