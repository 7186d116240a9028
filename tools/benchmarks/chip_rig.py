"""What the benchmarks on the emulated Pico share: its flash image, and reads."""

import struct
import subprocess
import sys
from pathlib import Path

import rtu_boards
from benchmarks.frames import SERIAL, wrap
from benchmarks.peers import micropython_modbus_folder
from emulator.pico import EmulatedPico
from rtu.source import Source
from rtu_boards.budget import CheckPort
from rtu_tools.deploy.image import code_files
from rtu_tools.deploy.site_files import rehearse, site_files

# What the measuring scripts reach into, which deploying would otherwise rename.
_INTERNALS = ("rtu.runner load stream responder requests unsent driving step").split()
_BOARD = rtu_boards.load("pico")
# It runs the modules that the measured sites do.
_SITE = [
    "link field serial uart0 115200 8E1",
    "server scada serial uart1 115200 8E1",
    "device meter link=field",
    "point p u16 from=meter@hr:0 at=hr:0",
]
HEAP = "import gc\ndef heap():\n gc.collect()\n return gc.mem_alloc()\n"


def _source(lines: list[str]) -> Source:
    source = Source("site.conf")
    source.added = lines
    return source


def make_image(image: Path) -> str:
    """Flash with what `rtu deploy` copies, and the peer. Gives the firmware's name."""
    with EmulatedPico() as pico:
        mpy = int(pico.run("import sys; print(sys.implementation._mpy)"))
        _, running = rehearse(_source(_SITE).plan(CheckPort(_BOARD)), _BOARD)
        files = code_files(mpy, running, keep=_INTERNALS)
        peer = micropython_modbus_folder()
        for source in sorted(peer.glob("*.py")) if peer else ():
            output = image.with_suffix(".mpy")
            options = ["-O3", "-s", source.stem, "-o", str(output), str(source)]
            subprocess.run([sys.executable, "-m", "mpy_cross", *options], check=True)
            files[f"umodbus/{source.stem}.mpy"] = output.read_bytes()
        for name, data in files.items():
            pico.put("lib/" + name, data)
        pico.save_flash(image)
        return pico.run(
            "import machine\n"
            "print(sys.version.split('; ')[1], 'at', machine.freq() // 10**6, 'MHz')"
        ).strip()


def put_site(pico: EmulatedPico, lines: list[str]) -> None:
    """Write /site.conf and its plan, and start afresh so that this leaves no trace."""
    source = _source(lines)
    for name, data in site_files(
        source, source.plan(CheckPort(_BOARD)), _BOARD
    ).items():
        pico.put(name, data)
    pico.cut_power()


def counting_reply(unit: int, count: int) -> bytes:
    """Function 3's reply from registers that hold 0, 1, 2 and so on."""
    return wrap(SERIAL, struct.pack(f">3B{count}H", unit, 3, 2 * count, *range(count)))


def read_registers(pico: EmulatedPico, uart: int, count: int) -> bytes:
    """Ask unit 1 for its first registers. `pico.events()` then shows this exchange."""
    pico.forget_events()
    pico.send(uart, wrap(SERIAL, struct.pack(">2B2H", 1, 3, 0, count)))
    pico.wait_until(lambda: len(pico.events("tx", uart)) >= 5 + 2 * count, "reply")
    pico.sleep(0.01)
    return bytes(event.value for event in pico.events("tx", uart))
