"""Waiting for descriptors: epoll where there is one, for its short path."""

import select
import selectors
import sys
import time
from collections.abc import Callable, Iterable

from rtu.hal import READ


class Poller:
    wait: Callable[[float], Iterable[tuple[int, int]]]

    def watch(self, descriptor: int, events: int) -> None:
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError


class SelectorPoller(Poller):
    def __init__(self) -> None:
        self._selector = selectors.DefaultSelector()
        self.wait = self._wait

    def watch(self, descriptor: int, events: int) -> None:
        if descriptor in self._selector.get_map():
            self._selector.unregister(descriptor)
        if events:
            wanted = selectors.EVENT_READ if events == READ else selectors.EVENT_WRITE
            self._selector.register(descriptor, wanted)

    def _wait(self, timeout: float) -> Iterable[tuple[int, int]]:
        if not self._selector.get_map():  # an error on Windows
            time.sleep(timeout)
            return ()
        return [(key.fd, events) for key, events in self._selector.select(timeout)]

    def close(self) -> None:
        self._selector.close()


if sys.platform == "linux":

    class EpollPoller(Poller):
        def __init__(self) -> None:
            self._epoll = select.epoll()
            self._known: set[int] = set()
            self.wait = self._epoll.poll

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
