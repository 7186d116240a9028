"""`rtu demo`."""

import math
import shutil
import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from rich.live import Live
from rich.table import Table

from rtu import Rtu, Site, SiteError
from rtu_cpython import DesktopPort
from rtu_tools import plant
from rtu_tools.cli import seconds
from rtu_tools.view.tables import Reading, points_table

_USUAL_PORT = 5020
_TURN_S = 0.02
# Name, type, units, the plant's address, the RTU's address, further options.
_POINTS: tuple[tuple[str, str, str | None, str, str, dict[str, object]], ...] = (
    ("tank.level", "u16", "%", "ir:0", "ir:0", {"scale": 0.1}),
    ("pump.flow", "u16", "l/s", "ir:1", "ir:1", {"scale": 0.1}),
    ("meter.volts", "f32", "V", "ir:10", "ir:2", {}),
    ("meter.power", "f32", "kW", "ir:12", "ir:4", {}),
    ("meter.energy", "u32", "Wh", "ir:14", "ir:6", {}),
    ("pump.running", "bool", None, "di:0", "di:0", {}),
    ("pump.speed", "u16", "%", "hr:0", "hr:0", {"to": "plant@hr:0", "max": 100}),
)


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--seconds", type=seconds, default=math.inf, metavar="N", help="stop after N"
    )


def main(options: Namespace) -> int:
    with suppress(KeyboardInterrupt), ExitStack() as stack:

        def start(site: Site) -> Rtu:
            port = stack.enter_context(closing(DesktopPort()))
            return stack.enter_context(site.start(port))

        device = start(Site(plant.SITE))
        try:
            rtu = start(_site(device.server_port("plant"), _USUAL_PORT))
        except SiteError:
            rtu = start(_site(device.server_port("plant"), 0))
        _introduce(rtu.server_port("scada"))
        model = plant.Plant(device)
        live = Live(auto_refresh=False)
        if sys.stdout.isatty() and not live.console.is_dumb_terminal:
            stack.enter_context(live)
            period, show = 0.2, lambda: live.update(_table(rtu), refresh=True)
        else:
            period, show = 1, lambda: print(_line(rtu), flush=True)
        _run(model, rtu, options.seconds, period, show)
    return 0


def _site(plant_port: int, port: int) -> Site:
    site = Site(f"""
        link field tcp 127.0.0.1:{plant_port}
        device plant link=field
        server scada tcp 127.0.0.1:{port}
    """)
    for name, kind, units, source, at, more in _POINTS:
        options = {"from": "plant@" + source, "at": at, "units": units, **more}
        site.add("point", name, kind, every="200ms", **options)
    return site


def _introduce(port: int) -> None:
    # Under tools/dev.py, the environment is not on the PATH of another terminal.
    program = "rtu" if shutil.which("rtu") else Path(sys.executable).with_name("rtu")
    print(
        f"An RTU polls a simulated pump station, and serves it on 127.0.0.1:{port}.",
        "Read level and flow, in tenths, from another terminal with either of:",
        f"  {program} read tcp 127.0.0.1:{port} ir:0 u16 --count 2",
        f"  mbpoll -1 -0 -p {port} -t 3 -r 0 -c 2 127.0.0.1",
        "Slow the pump:",
        f"  {program} write tcp 127.0.0.1:{port} hr:0 u16 40",
        "Ctrl-C stops the demo.\n",
        sep="\n",
        flush=True,
    )


def _run(
    model: plant.Plant,
    rtu: Rtu,
    duration: float,
    period: float,
    show: Callable[[], None],
) -> None:
    started = shown = before = time.monotonic()
    while before - started < duration:
        rtu.run(_TURN_S)
        now = time.monotonic()
        model.advance(now - before)
        before = now
        if now - shown >= period or now - started >= duration:
            shown = now
            show()


def _value(rtu: Rtu, name: str) -> str:
    value = rtu.get(name)
    if isinstance(value, bool):
        return "on" if value else "off"
    if value is None:
        return "-"
    return f"{value:.1f}" if isinstance(value, float) else str(value)


def _line(rtu: Rtu) -> str:
    return " ".join(f"{name}={_value(rtu, name)}" for name in rtu.names())


def _table(rtu: Rtu) -> Table:
    readings = [
        Reading(name, _value(rtu, name), units or "", rtu.quality(name))
        for name, _, units, *_ in _POINTS
    ]
    more = {
        "type": [point[1] for point in _POINTS],
        "polled from": ["plant@" + point[3] for point in _POINTS],
        "served at": [point[4] for point in _POINTS],
    }
    return points_table(readings, more)
