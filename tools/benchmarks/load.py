"""200 TCP clients on CPython, some silent and some never reading, beside 10 polls."""

import argparse
import selectors
import socket
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from benchmarks.harness import HOST, free_port, listening, machine
from benchmarks.lockstep import (
    Peer,
    compare,
    connect,
    device_listener,
    mbap,
    read_reply,
    read_request,
)

GOOD, SILENT, DEAF = 140, 30, 30
DEVICES = 10
INTERVAL_S = 0.1  # of each poll, and of each good client's requests
_REQUEST = read_request(0, 125)
_REPLY = read_reply(b"".join(n.to_bytes(2, "big") for n in range(125)))
_FLOOD = mbap(0, _REQUEST) * 100


def _site(port: int, field_port: int) -> str:
    lines = [f"server scada tcp {HOST}:{port} clients={GOOD + SILENT + DEAF}"]
    lines += [f"point own{n} u16 value={n} at=hr:{n}" for n in range(125)]
    for n in range(DEVICES):
        lines += [
            f"link l{n} tcp {HOST}:{field_port}",
            f"device d{n} link=l{n} timeout=1min",
            f"point p{n} u16 from=d{n}@hr:0 every={INTERVAL_S}s",
        ]
    return "\n".join(lines) + "\n"


class Crowd:
    """All the RTU's peers, in one thread. Any wrong reply or lost connection raises."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._selector = stack.enter_context(selectors.DefaultSelector())
        listener = stack.enter_context(device_listener())
        self._port = free_port()
        site = Path(stack.enter_context(tempfile.TemporaryDirectory()), "site.conf")
        site.write_text(_site(self._port, listener.getsockname()[1]))
        command = [sys.executable, "-m", "rtu_tools", "run", str(site)]
        stack.enter_context(listening(command, self._port))
        self.polled: list[list[float]] = [[] for _ in range(DEVICES)]  # when
        self.waits: list[list[float]] = []  # of each good client, for each reply
        self.silent: list[Peer] = []
        self.deaf: dict[Peer, int] = {}  # and the bytes that each has sent
        self.flooded_at = 0.0
        self._resting: list[tuple[float, Peer, list[float]]] = []
        for times in self.polled:
            device = self._keep(Peer(listener.accept()[0]))
            self._when_readable(device, partial(self._answer, device, times))

    def _keep(self, peer: Peer) -> Peer:
        return self._stack.enter_context(closing(peer))

    def _when_readable(self, peer: Peer, action: Callable[[], None]) -> None:
        self._selector.register(peer.socket, selectors.EVENT_READ, action)

    def arrive(self) -> None:
        self.silent = [self._keep(connect(self._port)) for _ in range(SILENT)]
        for n in range(GOOD):
            due = time.monotonic() + INTERVAL_S * n / GOOD
            self.waits.append([])
            self._resting.append((due, self._keep(connect(self._port)), self.waits[n]))
        for _ in range(DEAF):
            peer = self._keep(connect(self._port))
            peer.socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 8192)
            self.deaf[peer] = 0
            flood = partial(self._flood, peer)
            self._selector.register(peer.socket, selectors.EVENT_WRITE, flood)

    def _answer(self, device: Peer, times: list[float]) -> None:
        times.append(time.monotonic())
        compare(device.take_request(), read_request(0, 1))
        device.send(read_reply(b"\0\1"))

    def _flood(self, peer: Peer) -> None:
        self.deaf[peer] += peer.socket.send(_FLOOD[self.deaf[peer] % 12 :])
        self.flooded_at = time.monotonic()

    def _hear(self, client: Peer, asked_at: float, waits: list[float]) -> None:
        expected = client.frame(_REPLY)
        compare(client.receive(len(expected)), expected)
        now = time.monotonic()
        waits.append(now - asked_at)
        self._selector.unregister(client.socket)
        self._resting.append((now + INTERVAL_S, client, waits))

    def run_until(self, is_done: Callable[[], bool], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not is_done():
            now = time.monotonic()
            if now > deadline:
                return False
            while self._resting and self._resting[0][0] <= now:
                _, client, waits = self._resting.pop(0)
                hear = partial(self._hear, client, time.monotonic(), waits)
                client.send(_REQUEST)
                self._when_readable(client, hear)
            for key, _ in self._selector.select(0.001):
                key.data()
        return True

    def is_flood_over(self) -> bool:
        """Whether the RTU has stopped taking requests from those who do not read."""
        return 0 < self.flooded_at < time.monotonic() - 1

    def forget(self) -> None:
        for record in (*self.polled, *self.waits):
            record.clear()


def _spread(seconds: list[float]) -> str:
    cuts = statistics.quantiles(seconds, n=100, method="inclusive")
    figures = {
        "least": min(seconds),
        "median": cuts[49],
        "99%": cuts[98],
        "worst": max(seconds),
    }
    shown = [f"{name} {1000 * value:.1f}" for name, value in figures.items()]
    return f"{len(seconds):>7,}: {', '.join(shown)} ms"


def _report(title: str, crowd: Crowd) -> None:
    gaps = [b - a for times in crowd.polled for a, b in zip(times, times[1:])]
    print(f"\n{title}\n  poll intervals{_spread(gaps)}")
    if crowd.waits:
        print(f"  replies       {_spread(sum(crowd.waits, []))}")
        print(f"  fewest replies to a good client: {min(map(len, crowd.waits))}")
    crowd.forget()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=15)
    seconds = parser.parse_args().seconds
    print(machine())
    with ExitStack() as stack:
        crowd = Crowd(stack)
        crowd.run_until(lambda: all(crowd.polled), 60)
        crowd.forget()
        crowd.run_until(lambda: False, seconds)
        _report(
            f"No clients; {DEVICES} devices, each polled every {INTERVAL_S}s", crowd
        )
        crowd.arrive()
        began = time.monotonic()
        if not crowd.run_until(crowd.is_flood_over, 300):
            raise SystemExit("the RTU keeps reading from clients that never read")
        _report(
            f"{GOOD} good, {SILENT} silent and {DEAF} flooding clients that never read,"
            f" for the {time.monotonic() - began:.0f} s until their buffers are full",
            crowd,
        )
        crowd.run_until(lambda: False, seconds)
        _report("The same from then on", crowd)


if __name__ == "__main__":
    main()
