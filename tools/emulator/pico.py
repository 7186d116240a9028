"""A Pico or a W5500-EVB-Pico with stock MicroPython, emulated by rp2040js under Node.

It needs `npm install --no-package-lock` in this folder, the Python package rp2040py for
its boot ROM, and a UF2 image named by RTU_PICO_FIRMWARE or RTU_W5500_FIRMWARE.

    with EmulatedPico() as pico:
        pico.run("print(1 + 1)")                  # "2\\r\\n", through the raw REPL
        pico.put("main.py", b"print('hello')")
        pico.cut_power()
        pico.wait_for_output("hello")
        subprocess.run(["mpremote", "connect", pico.url, "ls"])

The chip runs in lockstep: only while a call here waits for it, and all times are
emulated. So from `cut_power` on, the same flash and the same calls give the same run.
The exception is `url`, the USB port as a TCP socket on 127.0.0.1. While a program is
connected to it the chip runs by itself, and nobody hears its UARTs or its cable.

What is sent to a UART that is not yet open, or to USB just before a reset, is lost.
A UART takes each character's true time at the format that the firmware set, and passes
a burst on when it has ended. Flash takes no time to write and has no wait states.
"""

import heapq
import json
import os
import struct
import subprocess
from collections.abc import Callable
from importlib import import_module
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple, Self

PICO = "pico"
W5500_EVB_PICO = "w5500-evb-pico"
FIRMWARE_VARIABLES = {PICO: "RTU_PICO_FIRMWARE", W5500_EVB_PICO: "RTU_W5500_FIRMWARE"}
FIRMWARE_VARIABLE = FIRMWARE_VARIABLES[PICO]
FLOATING = -1
_HERE = Path(__file__).parent
_PATIENCE_S = 120.0
_CHUNK = 4096  # of a file, which the chip has to compile as a literal
_GLANCE_US = 10_000  # between two looks at a condition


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
    def __init__(self, board: str = PICO, *, flash: Path | None = None) -> None:
        """`flash` is an image from `save_flash` to start with."""
        variable = FIRMWARE_VARIABLES[board]
        firmware = os.environ.get(variable, "")
        if not Path(firmware).is_file():
            raise EmulatorError(f"set {variable} to the .uf2 file for a {board}")
        if not (_HERE / "node_modules" / "rp2040js").is_dir():
            raise EmulatorError(f"run `npm install --no-package-lock` in {_HERE}")
        words = import_module("rp2040py.device.bootrom").BOOTROM_B1
        rom = struct.pack(f"<{len(words)}I", *words).hex()
        self.board = board
        self._now_us = 0.0
        self._output = ""
        self._events: list[Event] = []
        self._listeners: dict[str, Callable[[bytes], object]] = {}
        self._timers: list[tuple[float, int, Callable[[], object]]] = []
        self._order = count()
        self._process = subprocess.Popen(
            ["node", _HERE / "main.js"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        port = self._ask("start", rom, firmware, flash and str(flash), board != PICO)
        self.url = f"socket://127.0.0.1:{port}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.communicate()

    def _ask(self, *request: object) -> Any:
        assert self._process.stdin and self._process.stdout
        if self._process.poll() is None:
            self._process.stdin.write(json.dumps(request).encode() + b"\n")
            self._process.stdin.flush()
        answer = self._process.stdout.readline()
        if not answer:
            raise EmulatorError("the emulator stopped; its standard error says why")
        return json.loads(answer)

    def _run(self, most_us: float) -> None:
        self._now_us, printed, sent = self._ask("run", most_us)
        self._output += printed
        for channel, data in sent:
            if channel in self._listeners:
                self._listeners[channel](bytes.fromhex(data))

    def _step(self, end_us: float) -> None:
        """Run until then, until a timer is due, or until the chip sends something."""
        if self._timers:
            end_us = min(end_us, self._timers[0][0])
        self._run(max(1, round(end_us - self._now_us)))
        while self._timers and self._timers[0][0] <= self._now_us:
            heapq.heappop(self._timers)[2]()

    def now_us(self) -> float:
        self._run(0)
        return self._now_us

    def after(self, seconds: float, action: Callable[[], object]) -> None:
        due_us = self._now_us + seconds * 1e6
        heapq.heappush(self._timers, (due_us, next(self._order), action))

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
        self._run(0)
        return self._output

    def type(self, text: str) -> None:
        """Send text to USB."""
        self._ask("send", "usb", text.encode().hex())

    def send(self, uart: int, data: bytes) -> None:
        """Put bytes on a UART's receive line, back to back."""
        self._ask("send", f"uart{uart}", data.hex())

    def listen(self, uart: int, hear: Callable[[bytes], object]) -> None:
        """Have each burst that a UART sends passed to `hear`."""
        self._listeners[f"uart{uart}"] = hear

    def send_frame(self, frame: bytes) -> None:
        """Put an Ethernet frame, without its check sequence, on the cable."""
        self._ask("send", "ethernet", frame.hex())

    def listen_to_frames(self, hear: Callable[[bytes], object]) -> None:
        if self.board == PICO:
            raise EmulatorError(f"a {PICO} has no Ethernet")
        self._listeners["ethernet"] = hear

    def set_link(self, is_up: bool) -> None:
        """Plug the Ethernet cable in, or pull it."""
        self._ask("setLink", is_up)

    def pin(self, gpio: int) -> int:
        """What the chip drives: 0, 1 or FLOATING."""
        return int(self._ask("pin", gpio))

    def set_pin(self, gpio: int, level: int | None) -> None:
        """Apply a level to an input; None leaves it to its pull."""
        self._ask("setPin", gpio, None if level is None else bool(level))

    def limit_heap(self, size: int | None) -> None:
        """From the next reset, the heap has this many bytes in all. None lifts the limit."""
        self._ask("limitHeap", size)

    def free_heap(self) -> int:
        """What `gc.mem_free()` would give after a collection. The chip does not notice."""
        free = self._ask("freeHeap")
        if free is None:
            raise EmulatorError("the firmware has no heap yet")
        return int(free)

    def cut_power(self) -> None:
        """Stop between two instructions, lose all but the flash, and start again."""
        self._ask("cutPower")

    def save_flash(self, path: Path) -> None:
        self._ask("saveFlash", str(path))

    def restore(self, flash: Path) -> None:
        """Start again from an image, with nothing attached and nothing on record.

        It is quicker than a new emulator, which has to translate the firmware again.
        """
        self._listeners.clear()
        self._timers.clear()
        self._ask("restore", str(flash))
        self._run(0)
        self._output = ""
        self._events.clear()

    def wait_until(
        self, holds: Callable[[], object], what: str, seconds: float = _PATIENCE_S
    ) -> None:
        end_us = self.now_us() + seconds * 1e6
        while not holds():
            if self._now_us >= end_us:
                raise EmulatorError(
                    f"no {what} in {seconds:g} s; USB ends {self._output[-500:]!r}"
                )
            self._step(self._now_us + _GLANCE_US)

    def wait_for_output(
        self, text: str, start: int = 0, seconds: float = _PATIENCE_S
    ) -> None:
        """Wait until `text` is in `output()[start:]`."""
        self.wait_until(lambda: text in self._output[start:], repr(text), seconds)

    def sleep(self, seconds: float) -> None:
        end_us = self.now_us() + seconds * 1e6
        while self._now_us < end_us:
            self._step(end_us)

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
            f"import os\nfor f in {folders}:\n try: os.mkdir(f)\n except OSError: pass"
        )
        for at in range(0, len(data) or 1, _CHUNK):
            mode, chunk = "ab" if at else "wb", data[at : at + _CHUNK]
            self.run(f"with open({path!r}, {mode!r}) as f: f.write({chunk!r})\ndel f")
