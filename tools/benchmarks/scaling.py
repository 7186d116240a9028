"""How start-up, memory and the cost of a request grow with the site (Linux)."""

import argparse
import os
import random
import sys
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

import rtu
import rtu_micropython
from benchmarks.harness import HOST, free_port, machine
from benchmarks.idle import busy_seconds
from benchmarks.lockstep import Peer, connect, device_listener, read_reply, read_request
from benchmarks.probed import PROGRAM, Probed, micropython, probed
from rtu_tools.interpreter import HEAP

_BLOCK = 10  # registers to a request
_BARE = (10, 1)  # points and devices
_STEPS = {
    "2,000 to 20,000 points on 20 devices": ((2000, 20), (20_000, 20)),
    "20 to 200 devices with 10 points each": ((200, 20), (2000, 200)),
}
# What each figure is, its unit, and whether the bare site's is taken off for the ratio.
_FIGURES = (
    ("start-up", "ms", True),
    ("memory", "KiB", True),
    ("served request", "us", False),
    ("poll", "us", False),
)

# Points that leave more objects on the heap than polled ones do.
_OTHER_POINTS = {
    "outputs": "point p{n} u16 to=d@hr:{n} at=hr:{n} value=1",
    "commands": "point p{n} bool to=d@coil:{n} command=yes at=coil:{n}",
    "conversions": "point p{n} u16 scale=1.{n}\nmap hr:{n} p{n} format=i16",
}


def _start(stack: ExitStack, interpreter: list[str], text: str) -> Probed:
    folder = stack.enter_context(tempfile.TemporaryDirectory())
    site = Path(folder, "site.conf")
    site.write_text(text)
    Path(folder, "probe.py").write_text(PROGRAM)
    homes = [str(Path(p.__path__[0]).parent) for p in (rtu, rtu_micropython)]
    env = {"MICROPYPATH": ":".join([".frozen", folder, *homes])}
    return stack.enter_context(probed(interpreter, str(site), env))


def start_up_ms(interpreter: list[str], pattern: str, points: int) -> float:
    with ExitStack() as stack:
        listener = stack.enter_context(device_listener())
        lines = [
            f"server scada tcp {HOST}:{free_port()}",
            f"link l tcp {HOST}:{listener.getsockname()[1]}",
            "device d link=l",
            *(pattern.format(n=n) for n in range(points)),
        ]
        running = _start(stack, interpreter, "\n".join(lines))
        return 1000 * busy_seconds(running.process.pid)


def site_text(points: int, devices: int, field_port: int, port: int) -> str:
    lines = [f"server scada tcp {HOST}:{port}"]
    for device in range(devices):
        lines.append(f"link l{device} tcp {HOST}:{field_port} connect-timeout=1min")
        lines.append(
            f"device d{device} link=l{device} timeout=10min stale=1h"
            f" max-registers={_BLOCK}"
        )
    for point in range(points):
        device, address = divmod(point, points // devices)
        lines.append(
            f"point d{device}.value{address} u16 from=d{device}@hr:{address}"
            f" every=0ms at=hr:{point}"
        )
    return "\n".join(lines) + "\n"


def measure(
    interpreter: list[str], points: int, devices: int, requests: int = 4000
) -> list[float]:
    """In the order of _FIGURES. One request is under way at a time."""
    with ExitStack() as stack:
        listener = stack.enter_context(device_listener())
        port = free_port()
        text = site_text(points, devices, listener.getsockname()[1], port)
        running = _start(stack, interpreter, text)
        pid = running.process.pid
        field = [
            stack.enter_context(closing(Peer(listener.accept()[0])))
            for _ in range(devices)
        ]
        for device in field:
            device.take_request()
        start_up = busy_seconds(pid)
        memory = running.heap()[0]

        def poll(count: int) -> None:
            for turn in range(count):
                device = field[turn % devices]
                device.send(read_reply(bytes((turn % 251,)) * 2 * _BLOCK))
                device.take_request()

        poll(2 * points // _BLOCK)
        began = busy_seconds(pid)
        poll(requests)
        polling = busy_seconds(pid) - began

        reply = read_reply(b"\x12\x34" * _BLOCK)
        for device in field * (2 * points // devices // _BLOCK):
            device.send(reply)
            device.take_request()
        client = stack.enter_context(closing(connect(port)))
        client.ask(read_request(0, _BLOCK), reply)
        running.heap()  # or the collection after accepting would count
        began = busy_seconds(pid)
        for address in random.Random(0).choices(range(points - 9), k=requests):
            client.ask(read_request(address, _BLOCK), reply)
        serving = busy_seconds(pid) - began
    each = 1e6 / requests
    return [start_up * 1000, memory / 1024, serving * each, polling * each]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", choices=("CPython", "MicroPython"))
    options = parser.parse_args()
    print(machine())
    # On one core the RTU never spins while it waits, which would count as work.
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    interpreters = {"CPython": [sys.executable], "MicroPython": micropython(HEAP)}
    sizes = [_BARE, *(size for step in _STEPS.values() for size in step)]
    for name in [options.only] if options.only else interpreters:
        runs: dict[tuple[int, int], list[list[float]]] = {size: [] for size in sizes}
        for size in sizes * options.rounds:
            runs[size].append(measure(interpreters[name], *size))
        least = {size: [min(each) for each in zip(*runs[size])] for size in sizes}
        for title, (small, large) in _STEPS.items():
            print(f"\n{name}, {title}")
            for at, (figure, unit, is_net) in enumerate(_FIGURES):
                bare = least[_BARE][at] if is_net else 0
                low, high = least[small][at], least[large][at]
                note = f"  beyond the {bare:,.0f} of a bare site" if is_net else ""
                print(
                    f"  {figure:<16}{low:>9,.0f}{high:>9,.0f} {unit:<4}"
                    f"{(high - bare) / (low - bare):>6.2f}x{note}"
                )
        print(f"\n{name}, start-up with 2,000 to 20,000 of other points, measured once")
        for kind, pattern in _OTHER_POINTS.items():
            bare, low, high = (
                start_up_ms(interpreters[name], pattern, points)
                for points in (10, 2000, 20_000)
            )
            ratio = (high - bare) / (low - bare)
            print(f"  {kind:<16}{low:>9,.0f}{high:>9,.0f} ms  {ratio:>6.2f}x")


if __name__ == "__main__":
    main()
