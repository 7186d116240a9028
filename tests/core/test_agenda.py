from kit import equal
from rtu.runtime.agenda import Agenda, Timed
from rtu.runtime.ticks import MASK, after, since, until


def test_ticks_cross_the_wrap():
    equal(after(MASK - 1, 5), 3)
    equal(since(MASK - 1, 3), 5)
    equal(until(3, MASK - 1), 5)
    equal(until(MASK - 1, 3), -5)


def test_items_leave_in_order_across_the_wrap_after_moves_and_removals():
    agenda = Agenda()
    items = [Timed() for _ in range(100)]
    start = MASK - 500
    for number, item in enumerate(items):
        agenda.join()
        agenda.put(item, after(start, number * 37 % 100 * 10))
    for number in range(0, 100, 3):
        agenda.put(items[number], after(start, number * 91 % 1000))
    for item in items[::7]:
        agenda.remove(item)
    expected = sorted(since(start, item.due) for item in items if item.slot >= 0)
    left = []
    while agenda.size:
        left.append(since(start, agenda.items[0].due))
        agenda.remove(agenda.items[0])
    equal(len(left), 85)
    equal(left, expected)
