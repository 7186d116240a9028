"""The three promises about a full serial line, on the virtual clock."""

import pytest

from benchmarks.wire import DEAD, Line


@pytest.mark.parametrize("baud", [9600, 115200])
def test_a_full_line_carries_what_the_wire_allows(baud):
    assert 0.95 <= Line(baud).share(5) <= 1.01


def test_suspended_devices_cost_the_others_a_tenth_at_most():
    line = Line(9600, DEAD)
    line.await_suspension()
    before = line.link.devices[DEAD[0]].timeouts
    assert line.share(85) >= 0.9
    assert line.link.devices[DEAD[0]].timeouts > before


@pytest.mark.parametrize("dead", [(), DEAD])
def test_a_command_waits_only_for_the_transaction_in_flight(dead):
    overtaken, longest_ms = Line(9600, dead).command_waits(15)
    assert overtaken == 0
    assert longest_ms <= (1220 if dead else 60)
