"""The heap that a whole site takes on the emulated Pico."""

import re
from pathlib import Path

from benchmarks.chip_rig import HEAP, counting_reply, put_site, read_registers
from emulator.field import FieldDevice
from emulator.pico import EmulatedPico

_DEVICES = 10
_REGISTERS = 30  # of each device: ten u16 points, then ten f32
_ASK_PIN = 15
_CONSOLE_REST_S = 8
_TROUBLE = "rtu: |[Mm]emory"

# A pin's handler reports the heap without stopping the RTU.
_BOOT = f"""
from machine import Pin
Pin({_ASK_PIN}, Pin.IN).irq(lambda pin: print('<heap', heap(), 'B>'), Pin.IRQ_RISING)
print('<heap', heap(), 'B>')
from rtu_micropython.boot import main
main('pico')
"""


class SiteFailed(Exception):
    pass


def _site() -> list[str]:
    lines = [
        "link field serial uart0 115200 8E1",
        "server scada serial uart1 115200 8E1",
    ]
    for unit in range(1, _DEVICES + 1):
        lines.append(f"device meter{unit} link=field unit={unit}")
        for register in (*range(10), *range(10, _REGISTERS, 2)):
            served = (unit - 1) * _REGISTERS + register
            lines.append(
                f"point p{served:07} {'u16' if register < 10 else 'f32'}"
                f" from=meter{unit}@hr:{register} every=1s at=hr:{served}"
            )
    return lines


def _heap_after(pico: EmulatedPico, start: int) -> int:
    pico.wait_for_output(" B>", start)
    return int(re.findall(r"<heap (\d+)", pico.output()[start:])[0])


def _heap_now(pico: EmulatedPico) -> int:
    start = len(pico.output())
    pico.set_pin(_ASK_PIN, 1)
    pico.set_pin(_ASK_PIN, 0)
    return _heap_after(pico, start)


def _await(pico: EmulatedPico, start: int, wanted: str) -> None:
    pattern = f"{wanted}|{_TROUBLE}"
    pico.wait_until(lambda: re.search(pattern, pico.output()[start:]), wanted)
    pico.sleep(1.5)
    if re.search(_TROUBLE, pico.output()[start:]):
        raise SiteFailed(" ".join(pico.output()[start:].split()))


def site_heap(image: Path) -> tuple[int, int]:
    """Bytes just after the console's use and once it has rested."""
    with EmulatedPico(flash=image) as pico:
        put_site(pico, _site())
        FieldDevice(holding=range(_REGISTERS)).serve_uart(pico, 0)
        start = pico.start(HEAP + _BOOT)
        bare = _heap_after(pico, start)
        _await(pico, start, "running; points: 200")
        for command, wanted in (("get p0000279", r"\b9\b.*good"), ("status", "scada")):
            start = len(pico.output())
            pico.type(command + "\r")
            _await(pico, start, wanted)
        in_use = _heap_now(pico) - bare
        if read_registers(pico, 1, _REGISTERS) != counting_reply(1, _REGISTERS):
            raise SiteFailed("it does not serve what it polled")
        pico.sleep(_CONSOLE_REST_S)
        return in_use, _heap_now(pico) - bare
