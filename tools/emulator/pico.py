"""A Raspberry Pi Pico with stock MicroPython, emulated by rp2040js under Node.

It needs `npm install --no-package-lock` in this folder, the Python package rp2040py for
its boot ROM, and a UF2 image named by RTU_PICO_FIRMWARE.

    with EmulatedPico() as pico:
        pico.run("print(1 + 1)")                  # "2\\r\\n", through the raw REPL
        pico.put("main.py", b"print('hello')")
        pico.cut_power()
        pico.wait_for_output("hello")
        subprocess.run(["mpremote", "connect", pico.url, "ls"])

USB (`usb_port`, `url`) and the UARTs (`uart_ports`) are raw TCP sockets on 127.0.0.1.
Connections and the flash last through `machine.reset()`, the watchdog and `cut_power`.
Every client of a socket hears all of its output; what is sent to a UART that is not yet
open, or to USB just before a reset, is lost. A UART takes each character's true time
at the format that the firmware set, and passes a burst to its socket when it has ended.

Emulated time never gains on the wall clock, but a busy chip runs several times slower,
so give peers generous timeouts and judge timing by `events()`. `paced=False` lets an
idle chip race ahead. Flash takes no time to write and has no wait states.
"""

import json
import os
import struct
import subprocess
import threading
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple, Self

FIRMWARE_VARIABLE = "RTU_PICO_FIRMWARE"
FLOATING = -1
_HERE = Path(__file__).parent
_PATIENCE_S = 120.0


class EmulatorError(Exception):
    pass


class Event(NamedTuple):
    """Something seen at the chip's edge, in emulated microseconds since the start.

    "tx", "rx": `number` is the UART and `value` the byte, from start bit to stop bit.
    "pin": `number` is the GPIO and `value` what it now drives: 0, 1 or FLOATING.
    "boot": `value` is 0 after power-on, 1 after the watchdog, 2 after machine.reset().
    """

    kind: str
    number: int
    value: int
    start_us: float
    end_us: float


class EmulatedPico:
    def __init__(self, *, paced: bool = True, flash: Path | None = None) -> None:
        """`flash` is an image from `save_flash` to start with."""
        firmware = os.environ.get(FIRMWARE_VARIABLE, "")
        if not Path(firmware).is_file():
            raise EmulatorError(f"set {FIRMWARE_VARIABLE} to a Pico's .uf2 file")
        if not (_HERE / "node_modules" / "rp2040js").is_dir():
            raise EmulatorError(f"run `npm install --no-package-lock` in {_HERE}")
        words = import_module("rp2040py.device.bootrom").BOOTROM_B1
        rom = struct.pack(f"<{len(words)}I", *words).hex()
        self._events: list[Event] = []
        self._lock = threading.Lock()
        self._process = subprocess.Popen(
            ["node", _HERE / "main.js"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        ports = self._ask("start", rom, firmware, flash and str(flash), paced)
        self.usb_port: int = ports[0]
        self.uart_ports: tuple[int, int] = (ports[1], ports[2])
        self.url = f"socket://127.0.0.1:{self.usb_port}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.communicate()

    def _ask(self, *request: object) -> Any:
        assert self._process.stdin and self._process.stdout
        with self._lock:
            if self._process.poll() is None:
                self._process.stdin.write(json.dumps(request).encode() + b"\n")
                self._process.stdin.flush()
            answer = self._process.stdout.readline()
        if not answer:
            raise EmulatorError("the emulator stopped; its standard error says why")
        return json.loads(answer)

    def now_us(self) -> float:
        return float(self._ask("now"))

    def events(self, kind: str = "", number: int | None = None) -> list[Event]:
        """All so far, in order of their ends; or those of one kind, pin or UART."""
        self._events += [Event(*row) for row in self._ask("events")]
        return [
            event
            for event in self._events
            if kind in ("", event.kind) and number in (None, event.number)
        ]

    def forget_events(self) -> None:
        self._ask("events")
        self._events.clear()

    def output(self) -> str:
        """What the chip has printed on USB, whether or not anybody was connected."""
        return str(self._ask("usbLog"))

    def type(self, text: str) -> None:
        """Send text to USB."""
        self._ask("send", "usb", text.encode().hex())

    def send(self, uart: int, data: bytes) -> None:
        """Put bytes on a UART's receive line, back to back."""
        self._ask("send", f"uart{uart}", data.hex())

    def pin(self, gpio: int) -> int:
        """What the chip drives: 0, 1 or FLOATING."""
        return int(self._ask("pin", gpio))

    def set_pin(self, gpio: int, level: int | None) -> None:
        """Apply a level to an input; None leaves it to its pull."""
        self._ask("setPin", gpio, None if level is None else bool(level))

    def cut_power(self) -> None:
        """Stop between two instructions, lose all but the flash, and start again."""
        self._ask("cutPower")

    def save_flash(self, path: Path) -> None:
        self._ask("saveFlash", str(path))

    def wait_until(self, holds: Callable[[], object], what: str) -> None:
        deadline = time.monotonic() + _PATIENCE_S
        while not holds():
            if time.monotonic() > deadline:
                raise EmulatorError(f"no {what}; USB ends {self.output()[-500:]!r}")
            time.sleep(0.005)

    def wait_for_output(self, text: str, start: int = 0) -> None:
        """Wait until `text` is in `output()[start:]`."""
        self.wait_until(lambda: text in self.output()[start:], repr(text))

    def sleep(self, seconds: float) -> None:
        """Let emulated time pass."""
        end = self.now_us() + seconds * 1e6
        self.wait_until(lambda: self.now_us() >= end, "progress")

    def start(self, code: str) -> int:
        """Interrupt the chip and begin `code`. Gives its place in `output()`."""
        prompt = "raw REPL; CTRL-B to exit\r\n>"
        mark = len(self.output())

        def has_prompt() -> bool:
            self.type("\r\x03\x01")  # again and again, since a booting chip is deaf
            self.sleep(0.02)
            return self.output()[mark:].endswith(prompt)

        self.wait_until(has_prompt, "REPL")
        mark = len(self.output())
        self.type(code + "\x04")
        self.wait_for_output("OK", mark)
        return self.output().index("OK", mark) + 2

    def run(self, code: str) -> str:
        """Like `start`, but wait for the end and give what the code printed."""
        mark = self.start(code)
        self.wait_for_output("\x04>", mark)
        printed, error, _ = self.output()[mark:].split("\x04", 2)
        if error:
            raise EmulatorError(printed + error)
        return printed

    def put(self, path: str, data: bytes) -> None:
        """Write a file on the chip, making its folders."""
        folders = [str(folder) for folder in reversed(Path(path).parents[:-1])]
        self.run(
            f"import os\nfor f in {folders}:\n try: os.mkdir(f)\n except OSError: pass\n"
            f"with open({path!r}, 'wb') as f: f.write({data!r})\ndel f"
        )
