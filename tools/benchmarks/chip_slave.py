"""A serial slave's delay, garbage and heap on the emulated Pico, ours or the peer's."""

import statistics
from pathlib import Path

from benchmarks.chip_rig import HEAP, counting_reply, put_site, read_registers
from emulator.pico import EmulatedPico

POINTS = 1000
_REQUESTS = 15
_MARK_PIN = 15

# Each contestant defines `uart`; `serve`, which returns when it has answered a request;
# and `reader` and `READ`, the object and the method that fetch a request from the UART.
_OURS = """
import rtu_boards
from rtu.runner import load
from rtu_micropython.board import BoardPort
from rtu_micropython.flash_site import FlashSite
port = BoardPort(rtu_boards.load('pico'))
station = load(FlashSite('/site.conf', port), port)
gc.threshold(-1)
station.start()
loop = station.loop
loop.step(0)
server = station.servers['scada']
reader, READ = server.channel.stream, 'read'
uart = reader.key
def serve():
 before = server.responder.requests
 while server.responder.requests == before:
  loop.step()
 while server.channel.unsent or loop.driving:
  loop.step()
"""
_PEER = """
from machine import Pin
from umodbus.serial import ModbusRTU
slave = ModbusRTU(1, 115200, parity=0, pins=(Pin(0), Pin(1)), uart_id=0)
for address in range({points}):
 slave.add_hreg(address, address)
reader, READ = slave._itf, '_uart_read_frame'
uart = reader._uart
def serve():
 while not slave.process():
  pass
"""
_SERVE = """
gc.collect()
print('ready')
while True:
 serve()
"""
_MARK_READS = f"""
from machine import Pin
mark = Pin({_MARK_PIN}, Pin.OUT).toggle
fetch = getattr(reader, READ)
def read(buffer, start, count):
 got = fetch(buffer, start, count)
 if got: mark()
 return got
def _uart_read_frame(timeout):
 got = fetch(timeout)
 if got: mark()
 return got
setattr(reader, READ, globals()[READ])
"""
_COUNT_GARBAGE = f"""
def count():
 total = 0
 print('ready')
 for _ in range({_REQUESTS}):
  while uart.any() < 8:
   pass
  before = heap()
  gc.disable()
  serve()
  total += gc.mem_alloc() - before
  gc.enable()
 print(total, 'bytes')
count()
"""


class Slave:
    """Ours, with these options on its `server` line, or the peer for None."""

    def __init__(self, image: Path, options: str | None) -> None:
        self._image = image
        self._options = options

    def _set_up(self, pico: EmulatedPico, points: int) -> int:
        code = _PEER.format(points=points)
        if self._options is not None:
            code = _OURS
            site = [f"server scada serial uart0 115200 8E1 de=none {self._options}"]
            site += [f"point p{n:07} u16 value={n} at=hr:{n}" for n in range(points)]
            put_site(pico, site)
        pico.run(HEAP + code)
        return int(pico.run("print(heap())"))

    def measure(self) -> dict[str, float]:
        with EmulatedPico(flash=self._image) as pico:
            few = self._set_up(pico, 1)
            pico.cut_power()
            found = {"point": (self._set_up(pico, POINTS) - few) / (POINTS - 1)}
            for count in (125, 10):
                found[f"wire {count}"] = _delay(pico, count, "rx", 0)
                found[f"garbage {count}"] = _garbage(pico, count)
            pico.run(_MARK_READS)
            for count in (125, 10):
                found[f"hand {count}"] = _delay(pico, count, "pin", _MARK_PIN)
        return found


def _exchange(pico: EmulatedPico, count: int) -> None:
    reply = read_registers(pico, 0, count)
    if reply != counting_reply(1, count):
        raise SystemExit(f"wrong reply: {reply.hex(' ')}")


def _delay(pico: EmulatedPico, count: int, kind: str, number: int) -> float:
    """Median microseconds from the last such event to the reply's first start bit."""
    pico.wait_for_output("ready", pico.start(_SERVE))
    delays = []
    for _ in range(_REQUESTS):
        _exchange(pico, count)
        start = pico.events(kind, number)[-1].end_us
        delays.append(pico.events("tx", 0)[0].start_us - start)
    return statistics.median(delays)


def _garbage(pico: EmulatedPico, count: int) -> float:
    start = pico.start(_COUNT_GARBAGE)
    pico.wait_for_output("ready", start)
    for _ in range(_REQUESTS):
        _exchange(pico, count)
    pico.wait_for_output("bytes", start)
    return int(pico.output()[start:].split()[1]) / _REQUESTS
