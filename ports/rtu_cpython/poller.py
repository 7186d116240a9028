"""Waiting for descriptors: epoll where there is one, for its short path."""

import os
import select
import selectors
import sys
from collections.abc import Iterable
from time import perf_counter_ns, sleep

from rtu.hal import READ

_SPIN_NS = 100_000
_MOST_EVENTS = 256


class Poller:
    def wait(self, timeout_us: int) -> Iterable[tuple[int, int]]:
        raise NotImplementedError

    def watch(self, descriptor: int, events: int) -> None:
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError


class SelectorPoller(Poller):
    def __init__(self) -> None:
        self._selector = selectors.DefaultSelector()

    def watch(self, descriptor: int, events: int) -> None:
        if descriptor in self._selector.get_map():
            self._selector.unregister(descriptor)
        if events:
            wanted = selectors.EVENT_READ if events == READ else selectors.EVENT_WRITE
            self._selector.register(descriptor, wanted)

    def wait(self, timeout_us: int) -> Iterable[tuple[int, int]]:
        timeout = timeout_us / 1_000_000
        if not self._selector.get_map():  # an error on Windows
            sleep(timeout)
            return ()
        return [(key.fd, events) for key, events in self._selector.select(timeout)]

    def close(self) -> None:
        self._selector.close()


if sys.platform == "linux":

    class EpollPoller(Poller):
        def __init__(self) -> None:
            self._epoll = select.epoll()
            self._known: set[int] = set()
            self._is_brisk = False
            # On one core, spinning would only keep the peer from running.
            self._spin_ns = _SPIN_NS if len(os.sched_getaffinity(0)) > 1 else 0

        def wait(self, timeout_us: int) -> Iterable[tuple[int, int]]:
            """Waking a sleeping core costs more than answering a request. So while
            input comes back to back, and only then, look again before sleeping."""
            poll = self._epoll.poll
            if not timeout_us:
                return poll(0, _MOST_EVENTS)
            limit = perf_counter_ns() + self._spin_ns
            while self._is_brisk:
                if events := poll(0, _MOST_EVENTS):
                    return events
                self._is_brisk = perf_counter_ns() < limit
            events = poll(timeout_us / 1_000_000, _MOST_EVENTS)
            self._is_brisk = perf_counter_ns() < limit
            return events

        def watch(self, descriptor: int, events: int) -> None:
            if descriptor in self._known:
                self._known.remove(descriptor)
                self._epoll.unregister(descriptor)
            if events:
                self._epoll.register(descriptor, events)
                self._known.add(descriptor)

        def close(self) -> None:
            self._epoll.close()

    def make_poller() -> Poller:
        return EpollPoller()

else:

    def make_poller() -> Poller:
        return SelectorPoller()
