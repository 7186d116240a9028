"""Any damage to a state folder: what is loaded was once stored, or nothing is."""

from functools import cache

from fuzzing.bench import Bench, scratch_file, source_of, unpack
from fuzzing.frames import number
from rtu.features.storage.ring import Ring, read_folder
from rtu.plan_file import dump, stored_plan
from rtu_sim import Simulation

# A piece is one of these, a byte that chooses the file, an offset, and any bytes.
FLIP, OVERWRITE, INSERT, TRUNCATE, REMOVE, REPEAT, CROSS_LINK = range(7)
_SITE = """
point a u16 value=1 retain=yes
point b f32 value=1 retain=yes audit=yes
point name text length=4 retain=yes
eventlog size=40
alarm b hi=5
report 3 b:average
bootp enable eth0
"""
_TYPED = (
    "set a 2;set b 7;set name ab;bootp add 000054A12104 192.0.2.20;point x u16 value=8;"
    "config save;report take 3;set a 3;set b 4;bootp add 000054A12105 192.0.2.21;"
    "point y u16 value=9;config save;report take 3"
)
_RECORDS = 40


def _record(count: int) -> bytes:
    return b"#%05d" % count


def _ring(bench: Bench) -> Ring:
    ring = Ring(bench.station, "ring", len(_record(0)), 32)
    ring.open()
    return ring


def _facts(bench: Bench) -> set[object]:
    facts: set[object] = {*bench.values().items(), *bench.station.source.lines()}
    return facts | {*bench.bootp_entries().items()}


@cache
def _history() -> tuple[dict[str, bytes], set[object]]:
    """The files of an RTU that has run, and all that was ever true in it."""
    bench = Bench(source_of(_SITE))
    facts = _facts(bench)
    for line in _TYPED.split(";"):
        printed = bench.type(line.encode())
        assert printed and "error" not in printed, printed
        bench.wait(1100)
        facts |= _facts(bench)
    ring = _ring(bench)
    for count in range(0, _RECORDS, 2):
        ring.append(_record(count), _record(count + 1))
    bench.station.stop()
    files = bench.port.storage.files
    return files, facts | {("x", b"\0\x08"), ("y", b"\0\x09")}


def _damage(files: dict[str, bytes], piece: bytes) -> None:
    piece = piece.ljust(5, b"\1")
    names = sorted(files)
    way, name, rest = piece[0] % 7, names[piece[1] % len(names)], piece[4:]
    old = files[name]
    at = number(piece, 2) % (len(old) + 1)
    if way == FLIP:
        rest = bytes(byte ^ mask for byte, mask in zip(old[at:], rest))
    if way in (FLIP, OVERWRITE):
        files[name] = old[:at] + rest + old[at + len(rest) :]
    elif way in (INSERT, REPEAT):
        files[name] = old[:at] + (rest if way == INSERT else old[: rest[0]]) + old[at:]
    elif way == TRUNCATE:
        files[name] = old[:at]
    elif way == CROSS_LINK:
        files[name] = files[names[rest[0] % len(names)]]
    elif len(files) > 1:
        del files[name]


def folder(data: bytes) -> None:
    stored, facts = _history()
    files = dict(stored)
    for piece in unpack(data)[1]:
        _damage(files, piece)
    bench = Bench(source_of(_SITE), files)
    assert _facts(bench) <= facts, f"never stored: {_facts(bench) - facts}"
    if files == stored:
        assert bench.values()["a"] == b"\0\3" and "y" in bench.values()
    ring = _ring(bench)
    for reader in (ring, read_folder(bench.port.storage, "ring")):
        for count in range(reader.first, reader.next):
            assert reader.read(count) in (None, _record(count)), f"record {count}"
    if not ring.trouble:
        ring.append(b"latest")
        assert _ring(bench).read(ring.next - 1) == b"latest", "a new record is lost"
    for line in (b"eventlog", b"report 3", b"report take 3", b"status", b"set a 50"):
        bench.type(line)
    bench.station.stop()
    again = Bench(source_of(_SITE), bench.port.storage.files)
    assert again.values()["a"] == b"\0\x32", "a new value is lost"


def plan(data: bytes) -> None:
    made = source_of(_SITE).plan(Simulation().port())
    whole = bytearray()
    dump(made, 0, "pico", whole.extend)
    files = {"plan": bytes(whole)}
    for piece in unpack(data)[1]:
        _damage(files, piece)
    with scratch_file(files["plan"]) as path:
        loaded = stored_plan(path, 0, "pico")
    assert loaded == made or (loaded is None and files["plan"] != whole)
