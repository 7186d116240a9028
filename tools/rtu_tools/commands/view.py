"""`rtu view`."""

import math
import os
import re
import socket
import sys
import threading
import time
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from rich.console import Console
from rich.live import Live

from rtu.hal import Port
from rtu.runner import serve
from rtu.source import Source
from rtu.station import Station
from rtu_cpython import DesktopPort
from rtu_cpython.stopping import Stopper
from rtu_tools import telnet
from rtu_tools.cli import CommandError, seconds
from rtu_tools.keys import keyboard, pressed
from rtu_tools.view.feeds import Answerer, Feed, LocalFeed, RemoteFeed
from rtu_tools.view.screen import View

_PERIOD_S = 1
_KEY_WAIT_S = 0.05
_REPLY_WAIT_S = 10
_SWITCH_S = 0.001  # how long drawing may keep the interpreter from the RTU's loop


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "target",
        metavar="SITE|HOST[:PORT]",
        help="a site file to run, or the Telnet console of a running RTU",
    )
    parser.add_argument(
        "--simulate", action="store_true", help="stand in for the site's devices"
    )
    parser.add_argument("--state", metavar="DIR", help="as for `rtu run`")
    parser.add_argument(
        "--filter", default="", metavar="TEXT", help="only points with this in the name"
    )
    parser.add_argument(
        "--seconds", type=seconds, default=math.inf, metavar="N", help="stop after N"
    )
    parser.epilog = "The password of a Telnet console is taken as by `rtu console`."


def main(options: Namespace) -> int:
    target = options.target
    is_site = Path(target).is_file() or re.search(r"[/\\]|\.conf$", target)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        if is_site or options.simulate or options.state:
            _run_site(options, stack)
        else:
            _visit(options, stack)
    return 0


def _open_screen(stack: ExitStack) -> Live | None:
    terminal = Console()
    if not sys.stdout.isatty() or terminal.is_dumb_terminal:
        return None
    stack.enter_context(keyboard())
    live = Live(
        console=terminal,
        screen=True,
        auto_refresh=False,
        redirect_stdout=False,  # or a program's `print` would draw, in the RTU's loop
        redirect_stderr=False,
    )
    return stack.enter_context(live)


def _print(text: str) -> None:
    """Past `sys.stdout`, whose lock would keep the process from ending on a full pipe."""
    data = text.encode(sys.stdout.encoding, "replace")
    while data:
        data = data[os.write(sys.stdout.fileno(), data) :]


def _show(feed: Feed, options: Namespace, live: Live | None) -> None:
    view = View(feed, options.filter)
    end = time.monotonic() + options.seconds
    while not view.is_done and time.monotonic() < end:
        if live is None:
            time.sleep(max(0, min(_PERIOD_S, end - time.monotonic())))
            _print(view.plain() + "\n")
            continue
        size = live.console.size
        live.update(view.frame(*size), refresh=True)
        due = min(end, time.monotonic() + _PERIOD_S)
        keys: list[str] = []
        while not keys and time.monotonic() < due and size == live.console.size:
            keys = pressed(_KEY_WAIT_S)
        for key in keys:
            view.press(key)


def _visit(options: Namespace, stack: ExitStack) -> None:
    endpoint = telnet.endpoint(options.target)
    address = endpoint.host, endpoint.port
    try:
        connection = socket.create_connection(address, _REPLY_WAIT_S)
    except OSError as error:
        advice = "expected a site file, or an RTU with a telnet line"
        raise CommandError(f"{endpoint}: {error.strerror or error}; {advice}")
    stack.enter_context(connection)
    with telnet.blaming(endpoint):
        telnet.log_in(connection)
        connection.settimeout(_REPLY_WAIT_S)
        _show(RemoteFeed(connection), options, _open_screen(stack))


def _port(source: Source, options: Namespace) -> Port:
    if options.simulate:
        from rtu_tools.simulated import SimulatedPort

        return SimulatedPort(source, options.state)
    return DesktopPort(options.state or options.target + ".state")


def _run_site(options: Namespace, stack: ExitStack) -> None:
    """The view has a thread of its own, so that a slow terminal holds up only that."""
    source = Source(options.target, options.target)
    source.hold()
    feed = LocalFeed()
    failures: list[Exception] = []
    threads: list[threading.Thread] = []

    def show(live: Live | None) -> None:
        try:
            _show(feed, options, live)
        except Exception as error:
            failures.append(error)
        feed.is_finished = True

    def started(station: Station | None) -> None:
        stopper.tell(station)
        if station is not None:
            Answerer(station, feed).wake()
            if not threads:
                live = _open_screen(stack)
                threads.append(threading.Thread(target=show, args=[live], daemon=True))
                threads[0].start()

    sys.setswitchinterval(_SWITCH_S)
    with closing(_port(source, options)) as port, closing(Stopper(port)) as stopper:
        port.open_console = feed.open_console  # type: ignore[method-assign]
        port.report = lambda error: feed.note(repr(error))  # type: ignore[method-assign]
        serve(source, port, started)
    if failures:
        raise failures[0]
