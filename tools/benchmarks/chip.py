"""Delay and heap on an emulated RP2040, beside micropython-modbus."""

import tempfile
from argparse import ArgumentParser
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.chip_rig import make_image
from benchmarks.chip_site import SiteFailed, site_heap
from benchmarks.chip_slave import Slave
from benchmarks.peers import PEER_VARIABLE, micropython_modbus_folder
from emulator.pico import EmulatorError

_ROWS = {
    "hand 125": "125 registers, request in hand to first reply byte, us",
    "hand 10": "10 registers, the same, us",
    "wire 125": "125 registers, turnaround on the wire, us",
    "wire 10": "10 registers, the same, us",
    "garbage 125": "garbage per request of 125 registers, B",
    "garbage 10": "garbage per request of 10 registers, B",
    "point": "heap per served point, B",
}


def report_slaves(image: Path) -> None:
    with ThreadPoolExecutor() as pool:  # emulated time does not feel the host's load
        runs = [pool.submit(Slave(image, o).measure) for o in ("silence=0us", "")]
        peer = Slave(image, None).measure() if micropython_modbus_folder() else None
        ours, default = (run.result() for run in runs)
    print(f"\n{'':<56}{'silence=0us':>12}{'default':>9}{'micropython-modbus':>20}")
    for key, title in _ROWS.items():
        theirs = f"{peer[key]:,.0f}" if peer else "missing"
        ratio = f"  {peer[key] / ours[key]:.2f}x" if peer and ours[key] else ""
        print(f"{title:<56}{ours[key]:>12,.0f}{default[key]:>9,.0f}{theirs:>20}{ratio}")
    if peer is None:
        print(f"set {PEER_VARIABLE} to a checkout of micropython-modbus to compare")


def report_site(image: Path) -> None:
    print("\nserial master, 10 devices, 200 points, serial slave, console")
    heap = site_heap(image)
    for size, when in zip(
        heap, ("just after get and status", "once the console rests")
    ):
        print(f"  heap {when}: {size:,} B ({size / 1024:.1f} KiB)", flush=True)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("slave", "site"))
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory() as folder:
        image = Path(folder, "flash.bin")
        print(make_image(image), flush=True)
        if only != "site":
            report_slaves(image)
        if only != "slave":
            report_site(image)


if __name__ == "__main__":
    try:
        main()
    except (EmulatorError, SiteFailed) as error:
        raise SystemExit(error) from None
