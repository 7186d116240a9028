"""A whole site keeps its promises under faults, and the simulation sees a broken one."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from needs import need

from benchmarks import month
from benchmarks.faults.ordeal import Ordeal
from benchmarks.faults.weather import Slowness, Weather
from benchmarks.faults.world import Violation
from benchmarks.frames import SERIAL, TCP, unwrap, wrap
from rtu.master.block import Block
from rtu.master.command import _CommandWrite
from rtu.master.device import Device
from rtu.master.link import Link
from rtu.master.write import Write
from rtu.modbus.mbap import MbapFramer
from rtu.modbus.rtu import RtuFramer
from rtu.storage.memory import Memory
from rtu.storage.record import seal
from rtu.storage.retained import Retained

ROOT = Path(__file__).parents[2]
KINDS_OF_FAULT = 20


def test_the_peers_frame_as_the_specification_does():
    message = bytes.fromhex("1103006B0003")
    assert wrap(SERIAL, message) == message + b"\x76\x87"
    assert wrap(TCP, message, 258) == bytes.fromhex("010200000006") + message
    assert unwrap(SERIAL, message + b"\x76\x86") == (b"", 0)


def test_every_invariant_holds_through_every_kind_of_fault():
    seen = set()
    for seed in 5, 6:
        counts = Ordeal(seed, 250, 2).run()
        assert counts["recoveries"] >= 2 and counts["transactions: commands run"] > 20
        seen |= {name for name in counts if name.startswith("fault") and counts[name]}
    assert len(seen) == KINDS_OF_FAULT, sorted(seen)


def test_a_seed_gives_the_same_run_on_micropython():
    code = "from benchmarks.faults.ordeal import Ordeal\n"
    code += "print(sorted(Ordeal(3, 1, 1).run().items()))"
    folders = ".frozen:" + ":".join(str(ROOT / name) for name in ("", "ports", "tools"))
    result = subprocess.run(
        [need("micropython"), "-X", "heapsize=8M", "-c", code],
        env={**os.environ, "MICROPYPATH": folders},
        capture_output=True,
        text=True,
    )
    assert result.stdout + result.stderr == f"{sorted(Ordeal(3, 1, 1).run().items())}\n"


def ignore_the_crc(patch):
    begin = RtuFramer.__init__

    def careless(framer, framing):
        begin(framer, framing)
        if framing.is_master:
            framer._residue = lambda *_: 0

    patch(RtuFramer, "__init__", careless)


def drop_the_guard(patch):
    patch(Device, "_guard", lambda _: 0)


def ignore_transaction_ids(patch):
    patch(MbapFramer, "is_current", lambda _: True)


def keep_old_values_good(patch):
    patch(Block, "mark", lambda *_: None)
    patch(Block, "_come_round", lambda *_: None)


def serve_a_neighbours_value(patch):
    seal_frame = MbapFramer.seal

    def shifted(framer, size):
        if not framer.is_master and framer.out[7] == 4:
            framer.out[9:11] = framer.out[11:13]
        return seal_frame(framer, size)

    patch(MbapFramer, "seal", shifted)


def retry_commands(patch):
    def request(job, out):
        job.repeatable = True
        return Write.request(job, out)

    patch(_CommandWrite, "request", request)


def confirm_unanswered_commands(patch):
    patch(_CommandWrite, "missed", lambda job, _: job.confirmed())


def confirm_before_storing(patch):
    patch(Retained, "write_through", lambda _, point, write, wake: write() or ())


def store_in_place(patch):
    def replace(memory, storage, name, data):
        storage.write(name + ".a", seal(1, data))

    patch(Memory, "_replace", replace)


def never_reconnect(patch):
    patch(Link, "max_silent", 10**6)


def never_sleep(patch):
    patch(Link, "_idle_ms", lambda _: 0)


def first_violation(weather, tolerated=()):
    with pytest.raises(Violation) as caught:
        for seed in range(20):
            ordeal = Ordeal(seed, 200, 2, weather)
            ordeal.world.tolerated = tolerated
            ordeal.run()
    return caught.value


@pytest.mark.parametrize(
    "sabotage, weather, invariant",
    [
        (ignore_the_crc, Weather, "wrong value"),
        (drop_the_guard, Slowness, "wrong value"),
        (ignore_transaction_ids, Slowness, "wrong value"),
        (keep_old_values_good, Weather, "wrong value"),
        (serve_a_neighbours_value, Weather, "wrong reply"),
        (retry_commands, Slowness, "command twice"),
        (confirm_unanswered_commands, Weather, "false confirmation"),
        (confirm_before_storing, Weather, "lost state"),
        (store_in_place, Weather, "lost state"),
        (never_reconnect, Weather, "no recovery"),
        (never_sleep, Weather, "busy loop"),
    ],
)
def test_a_broken_rtu_is_caught(monkeypatch, sabotage, weather, invariant):
    sabotage(monkeypatch.setattr)
    # One flaw can break several promises, in any order.
    others = {"wrong value", "wrong reply", "no recovery"} - {invariant}
    assert first_violation(weather, others).invariant == invariant


def test_a_failure_says_how_to_repeat_it(monkeypatch):
    confirm_unanswered_commands(monkeypatch.setattr)
    text = str(first_violation(Weather))
    words = text.split("Repeat it with: python -m benchmarks.month ")[1].split()
    monkeypatch.setattr(sys, "argv", ["month", *words])
    with pytest.raises(SystemExit) as caught:
        month.main()
    assert caught.value.code == text and "(seed " in text
