"""Field devices whose every value says where and when it was read."""

from struct import pack, unpack

from benchmarks.faults.world import World, scramble

# Two reads of each table have the same size, so that one's reply fits the other.
REGISTER_BLOCKS = (0, 16)  # a u16, then a u32
BIT_BLOCKS = (0, 16)
BITS = 3
OUTPUT = 32  # a u32
COMMAND = 48


class Ledger:
    """The values given to one writable point: its tag, then a rising count."""

    def __init__(self, tag: int) -> None:
        self._base = tag << 24
        self.given = self._base
        self.accepted = 0  # the RTU has this value or a later one
        self._stored = 0  # and will have after a power cut
        self._promises: list[tuple[int, int]] = []

    def give(self) -> int:
        self.given += 1
        return self.given

    def was_given(self, value: int) -> bool:
        return self._base < value <= self.given

    def is_current(self, value: int) -> bool:
        return value >= self.accepted and (not value or self.was_given(value))

    def accept(self, value: int, stored_by: int) -> None:
        self.accepted = value
        self._promises.append((stored_by, value))

    def lose_power(self, now: int) -> None:
        for stored_by, value in self._promises:
            if stored_by <= now:
                self._stored = value
        self._promises = []
        self.accepted = self._stored


class Device:
    def __init__(self, world: World, name: str, unit: int, interval: int) -> None:
        self.name = name
        self.unit = unit
        self.command_size = 2 if unit & 1 else 4  # for function 6, or 16
        self.dead_until = 0
        self.life = 0  # a restart ends it, and with it the replies that were to come
        self.free_at = 0  # it answers in order
        self.ledger = Ledger(unit)
        self.output = 0
        self.commands_given = 0
        self.commands_run: set[int] = set()
        self.has_run = False  # since the RTU last told an outcome
        self._past_outputs: dict[int, int] = {}  # when each was last held
        self._world = world
        self._interval = interval

    def cell(self, function: int, address: int, time: int) -> int:
        """An input changes once an interval. Of the bits, only each block's last does."""
        place = self.unit << 4 | address >> 1 & 8 | address & 7
        moving = scramble(time // self._interval << 8 | place)
        if function == 4:
            return place << 8 | moving & 0xFF
        if address & 7 == BITS - 1:
            return moving & 1
        return (self.unit + (address >> 4)) >> (address & 7) & 1

    def had(self, function: int, address: int, cells: "list[int]", age: int) -> bool:
        """Whether these cells stood here together, no longer ago than `age`."""
        now = self._world.now
        if function == 3:
            value = cells[0] << 16 | cells[1]
            held = self._past_outputs.get(value)
            return value == self.output or (held is not None and held >= now - age)
        first = max(0, now - age) // self._interval
        for epoch in range(now // self._interval, first - 1, -1):
            if cells == self._read(
                function, address, len(cells), epoch * self._interval
            ):
                return True
        return False

    def die(self, duration: int) -> None:
        self.dead_until = max(self.dead_until, self._world.now + duration)
        self.life += 1
        self._set_output(0)

    def answer(self, pdu: bytes) -> bytes:
        self._world.count("transactions: answered by devices")
        function, address, count = unpack(">BHH", pdu[:5])
        if function in (6, 16):
            data = pdu[3:] if function == 6 else pdu[6:]
            self._write(address, int.from_bytes(data, "big"))
            return pdu[:5]
        cells = self._read(function, address, count, self._world.now)
        if function == 2:
            return bytes((2, 1, sum([bit << n for n, bit in enumerate(cells)])))
        return bytes((function, 2 * count)) + pack(f">{count}H", *cells)

    def _read(self, function: int, address: int, count: int, time: int) -> "list[int]":
        if function == 3:
            return [self.output >> 16, self.output & 0xFFFF]
        return [self.cell(function, address + n, time) for n in range(count)]

    def _write(self, address: int, value: int) -> None:
        world = self._world
        if address == OUTPUT and self.ledger.was_given(value):
            self._set_output(value)
        elif address != COMMAND or not 0 < value <= self.commands_given:
            text = f"{self.name} got {value:#x} at {address}, which nobody gave"
            world.violated("stray write", text)
        elif value in self.commands_run:
            world.violated("command twice", f"{self.name} ran command {value} again")
        else:
            world.count("transactions: commands run")
            self.commands_run.add(value)
            self.has_run = True

    def _set_output(self, value: int) -> None:
        self._past_outputs[self.output] = self._world.now
        self.output = value
