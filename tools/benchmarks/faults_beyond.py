"""What happens beyond the bounds of the fault model; see docs/reliability.md."""

import random

from benchmarks.faults.devices import Device
from benchmarks.faults.fault_schedule import LATE_BOUND, TIMEOUT, FaultSchedule
from benchmarks.faults.links import Line
from benchmarks.faults.world import DAY, MS, Machine, World
from benchmarks.frames import SERIAL, wrap
from rtu import Site
from rtu.modbus.framer import Framing
from rtu.modbus.rtu import RtuFramer

REPLIES = 3000
GARBLED = 500_000


class Erratic(FaultSchedule):
    """Half of the replies are prompt, and the others take any time up to `latest`."""

    latest = 0

    def delay(self, kind: str) -> int:
        is_prompt = self.world.between(0, 1)
        return self.world.between(5 * MS, 40 * MS if is_prompt else self.latest)


def late_replies(factor: int) -> None:
    world = World(1, "")
    fault_schedule = Erratic(world)
    fault_schedule.latest = factor * LATE_BOUND
    device = Device(world, "d", 1, 1000 * DAY)
    text = f"link l {Line(fault_schedule, 'l', [device]).words}\n"
    text += f"device d link=l timeout={TIMEOUT // MS}ms\n"
    text += "".join(f"point p{n} u16 from=d@ir:{n} every=0ms\n" for n in (0, 2, 4))
    station = Site(text).start(Machine(world)).station
    points = station.points
    wrong = 0

    def check(point: int) -> None:
        nonlocal wrong
        value = int.from_bytes(points.raw(point), "big")
        wrong += not points.quality(point) and value != device.cell(4, 2 * point, 0)

    points.listeners.append(check)
    while world.counts.get("transactions: answered by devices", 0) < REPLIES:
        station.loop.step()
    print(f"delays to {factor}x the bound: {wrong} wrong values in {REPLIES:,} replies")


def garbled_replies() -> None:
    """The header is spared, so that the CRC alone decides."""
    dice = random.Random(1)
    framer = Framing(RtuFramer, True).make()
    good = wrap(SERIAL, bytes.fromhex("010406 100011001200"))
    passed = 0
    for _ in range(GARBLED):
        framer.reset()
        framer.fill += len(good)
        frame = good[:3] + dice.randbytes(6) + good[-2:]
        framer.inbox[framer.first : framer.fill] = frame
        passed += framer.take() == len(good) - 3
    print(f"{passed} of {GARBLED:,} replies with random data passed the CRC")


def main() -> None:
    for factor in 1, 2, 5, 20:
        late_replies(factor)
    garbled_replies()


if __name__ == "__main__":
    main()
