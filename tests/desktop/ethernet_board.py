"""An emulated W5500-EVB-Pico, known only by `rtu deploy`, its console and its wires."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parents[2] / "tools"))
from emulator.field import FieldDevice  # noqa: E402
from emulator.lan import BOARD, HOST, Lan  # noqa: E402
from emulator.packets import Datagram  # noqa: E402
from emulator.pico import FIRMWARE_VARIABLES, W5500_EVB_PICO, EmulatedPico  # noqa: E402

__all__ = ["BOARD", "HOST", "Datagram", "EmulatedPico", "FieldDevice", "Lan"]

_VARIABLE = FIRMWARE_VARIABLES[W5500_EVB_PICO]
needs_firmware = pytest.mark.skipif(
    not os.environ.get(_VARIABLE),
    reason=f"{_VARIABLE} is not set to MicroPython's .uf2 file for the W5500-EVB-Pico",
)

NETWORK = f"network ethernet address={BOARD}/24\n"
RUNNING = "site.conf: running"
_TROUBLE = re.compile("Traceback|MemoryError|error:|rtu: (not started|failed)")
_PATIENCE_S = 30


def new_chip():
    return EmulatedPico(W5500_EVB_PICO)


class Board:
    def __init__(self, pico, folders):
        """`folders` is pytest's tmp_path_factory."""
        self.pico = pico
        self.lan = None
        self._folders = folders
        self._images = {}

    def start(self, site, programs=()):
        """Power up with this site just deployed, and with a new LAN."""
        if site not in self._images:
            self._images[site] = self._make_image(site, programs)
        self.pico.restore(self._images[site])
        self.lan = Lan(self.pico)
        self.expect(RUNNING)

    def _make_image(self, site, programs):
        # A first deploy copies the whole RTU, so all the modules of a run share one.
        installed = self._folders.getbasetemp() / "w5500.flash"
        if not installed.exists():
            self._deploy("point spare u16\n", (), installed)
        self.pico.restore(installed)
        image = self._folders.mktemp("flash") / "site.flash"
        self._deploy(site, programs, image)
        return image

    def _deploy(self, site, programs, image):
        folder = self._folders.mktemp("site")
        (folder / "site.conf").write_text(site, encoding="utf-8")
        for program in programs:
            (folder / program.name).write_bytes(program.read_bytes())
        options = ["--board", self.pico.board, "--port", self.pico.url]
        done = subprocess.run(
            [sys.executable, "-m", "rtu_tools", "deploy", "site.conf", *options],
            cwd=folder,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        self.pico.sleep(1)  # so that the image does not depend on when the deploy left
        self.pico.save_flash(image)

    def expect(self, text, start=0):
        """Wait for this on the console, and for no trouble before it."""

        def has_come():
            printed = self.pico.output()[start:]
            assert not _TROUBLE.search(printed), printed
            return text in printed

        self.pico.wait_until(has_come, repr(text), _PATIENCE_S)

    def command(self, line, expected):
        start = len(self.pico.output())
        self.pico.type(line + "\r")
        self.expect(expected, start)

    def wait_until(self, holds, what):
        self.pico.wait_until(holds, what, _PATIENCE_S)

    def assert_untroubled(self):
        assert not _TROUBLE.search(self.pico.output()), self.pico.output()
        assert len(self.pico.events("boot")) == 1, "the board was reset"


def exchange(connection, request):
    """A Modbus/TCP frame out and one back, both in hexadecimal."""
    connection.send(bytes.fromhex(request))
    header = connection.read(6)
    return (header + connection.read(int.from_bytes(header[4:]))).hex(" ").upper()
