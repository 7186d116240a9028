"""Every chain of calls in the tests for both interpreters fits an RP2040's stack.

No firmware is needed: stack_model.py puts a price on each call that CPython makes.
"""

import contextlib

import pytest
from layout import ON_BOTH, ROOT
from stack_model import DIRECT, LIMIT, Recorder

from kit import with_crc
from rtu import Site
from rtu_sim import Simulation

# How many plain calls, one within another, a user's function can make.
CALLBACK_ROOM = 5
LOGIC_HOOK_ROOM = 8
SCAN_ROOM = 14

_CALLING_BACK = (
    "rtu.api:",
    "rtu.features.changes.stream:",
    "rtu.features.custom_functions:",
)
_CALLING_LOGIC = "rtu.features.logic.program:"
_HOOK = "rtu.features.logic.program: Program._hook"
_COMMAND = "rtu.console.commands: execute"
_READER = "rtu.source: Source.plan"


@pytest.fixture(scope="module")
def calls(tmp_path_factory):
    recorder = Recorder()
    for path in ON_BOTH:
        with contextlib.chdir(tmp_path_factory.mktemp("depth")):
            recorder.run_tests(path)
    return recorder.calls


def deepest(calls):
    return max(calls, key=lambda call: call.depth)


def assert_fits(calls, spare=0, why=""):
    call = deepest(calls)
    fits = call.depth + spare <= LIMIT
    assert fits, f"{call.depth + spare} B is over {LIMIT} B{why}, {call}"


def is_own(call):
    return all(each.kind != "user" for each in call.chain())


def entries(calls, *callers):
    """Where the RTU calls a user's code."""
    users = [call for call in calls if call.kind == "user"]
    return [call for call in users if call.above.label.startswith(callers)]


def test_every_feature_is_seen(calls):
    seen = {call.label.partition(":")[0].rpartition(".")[0] for call in calls}
    folders = [*ROOT.glob("rtu/features/*/"), *ROOT.glob("rtu/vendors/*/*/")]
    for folder in folders:
        if folder.name != "__pycache__":
            assert ".".join(folder.relative_to(ROOT).parts) in seen


def test_running_starting_and_stopping_fit(calls):
    assert_fits(c for c in calls if is_own(c) and not c.is_below(_COMMAND, _READER))


def test_reading_a_site_fits(calls):
    assert_fits(c for c in calls if is_own(c) and c.is_below(_READER))


def test_every_command_fits_on_every_kind_of_console(calls):
    farthest = deepest(call for call in calls if call.label == _COMMAND)

    def depth_there(call):
        start = next(each for each in call.chain() if each.label == _COMMAND)
        return call.depth - start.depth + farthest.depth

    call = max(
        (c for c in calls if is_own(c) and c.is_below(_COMMAND)), key=depth_there
    )
    why = f" if the command is reached as {farthest}\nbut it goes on as"
    assert_fits([call], depth_there(call) - call.depth, why)


def test_a_callback_has_room(calls):
    why = f" with {CALLBACK_ROOM} more calls"
    spare = CALLBACK_ROOM * DIRECT
    assert_fits(entries(calls, *_CALLING_BACK), spare, why)


def test_logic_has_room(calls):
    logic = entries(calls, _CALLING_LOGIC)
    why = " with the calls that logic may make"
    assert_fits((c for c in logic if c.is_below(_HOOK)), LOGIC_HOOK_ROOM * DIRECT, why)
    assert_fits((c for c in logic if not c.is_below(_HOOK)), SCAN_ROOM * DIRECT, why)


def test_what_users_code_asks_of_the_rtu_fits(calls):
    users = set(entries(calls, _CALLING_LOGIC, *_CALLING_BACK))
    assert_fits(c for c in calls if users.intersection(c.chain()))


def test_a_chain_that_is_too_long_is_caught_and_shown():
    def descend(count):
        return count and descend(count - 1)

    simulation = Simulation()
    site = "server s serial bus 9600 8E1\npoint a u16 at=hr:0"
    rtu = Site(site).start(simulation.port())
    rtu.on_write(lambda name, value: descend(12))
    simulation.tap("bus").send(with_crc("01 06 00 00 00 01"))
    recorder = Recorder()
    with recorder.recording("this"):
        simulation.run(0.1)
    with pytest.raises(AssertionError, match="(?s)Loop.step.*Table.write.*descend"):
        assert_fits(recorder.calls)
