"""What the benchmarks share: child processes, interleaved rounds and the report."""

import argparse
import platform
import socket
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

HOST = "127.0.0.1"


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


@contextmanager
def listening(
    command: Sequence[str], port: int, env: Mapping[str, str] | None = None
) -> Iterator[subprocess.Popen[bytes]]:
    """Run a server until the block ends."""
    child = subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, env=env
    )
    try:
        deadline = time.monotonic() + 60
        while True:
            try:
                socket.create_connection((HOST, port)).close()
                break
            except OSError:
                if child.poll() is not None or time.monotonic() > deadline:
                    raise SystemExit(f"{' '.join(command)} did not start") from None
                time.sleep(0.05)
        yield child
    finally:
        child.terminate()
        child.wait()


def turn_arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--rounds", type=int, default=15)
    parser.add_argument("--seconds", type=float, default=0.3, help="of each turn")
    return parser


def interleave(
    contestants: Mapping[str, Callable[[], float]], rounds: int
) -> dict[str, float]:
    """The median rate of each. Taking turns spreads the machine's moods over all."""
    rates: dict[str, list[float]] = {name: [] for name in contestants}
    for _ in range(rounds):
        for name, measure in contestants.items():
            rates[name].append(measure())
    return {name: statistics.median(found) for name, found in rates.items()}


def report(title: str, rates: Mapping[str, float], ours: str) -> None:
    print(f"\n{title}")
    for name, rate in rates.items():
        ratio = "" if name == ours else f"  {ours} is {rates[ours] / rate:.2f}x this"
        print(f"  {name:<22}{rate:>10,.0f}/s{ratio}")


def machine() -> str:
    return f"{platform.platform()}, CPython {platform.python_version()}"
