"""Short runs of the soak, load and scaling benchmarks. None of them times speed."""

import select
from contextlib import ExitStack

from needs import need
from rig import PATIENCE

from benchmarks import load, scaling, soak
from benchmarks.probed import micropython


def test_transactions_and_reconnections_leave_the_free_heap_as_it_was():
    need("micropython")
    before, after, counts = soak.soak(4000, 200)
    assert after == before
    assert sum(each.transactions() for each in counts) >= 4000
    assert [(each.link_drops, each.client_changes) for each in counts] == [
        (100, 100)
    ] * 2


def test_polls_go_on_and_good_clients_are_answered_among_200():
    with ExitStack() as stack:
        crowd = load.Crowd(stack)
        crowd.arrive()

        def has_all_had_turns():
            return min(map(len, crowd.polled + crowd.waits)) >= 5

        assert crowd.run_until(has_all_had_turns, PATIENCE)
        assert crowd.run_until(crowd.is_flood_over, 6 * PATIENCE)
        crowd.forget()
        assert crowd.run_until(has_all_had_turns, PATIENCE)
        # A good client rests for one poll interval, so polls on time keep up with it.
        assert min(map(len, crowd.polled)) >= min(map(len, crowd.waits)) - 2
        assert not select.select([peer.socket for peer in crowd.silent], [], [], 0)[0]


def test_a_point_costs_no_more_heap_in_a_site_with_an_index_of_names():
    need("micropython")
    bare, small, large = (
        scaling.measure(micropython("64M"), points, 1, 10)[1]
        for points in (10, 1000, 4000)
    )
    assert large - bare < 4.5 * (small - bare)
