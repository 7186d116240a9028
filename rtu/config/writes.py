"""The options that make a point an output or a command: `to=` and its companions."""

from rtu.config import fields
from rtu.config.builder import Builder, Part
from rtu.config.devices import WRITE_MODES
from rtu.config.line import Line
from rtu.config.polls import device_place
from rtu.master.shape import field_mask, field_shift, span
from rtu.master.write import SINGLE, Target
from rtu.modbus.pdu import COILS, HOLDING_REGISTERS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.master.command import Command, CommandPool
    from rtu.master.device import Device
    from rtu.master.item import ItemWriter


class Writes(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._pools: dict[str, CommandPool] = {}
        # Not one key of three: MicroPython adds up a tuple's hashes, and sums crowd.
        self._taken: dict[tuple[str, int], dict[int, list[tuple[int, int]]]] = {}

    def add_output(self, line: Line, point: int) -> None:
        place = device_place(self.station, line, "to", point)
        mode = line.choice("write", WRITE_MODES, place[0].write_mode)
        is_command = line.flag("command")
        line.text("to")  # later errors are about this option
        if mode == SINGLE and span(self.station.points.spec(point), place[1]) > 1:
            line.text("write")
        writer = None
        if place[0].ranges or line.has("register"):
            writer = self.builder.part("items").writer(line, point, place, mode)
        target = self.attach(line, point, place, mode, is_command, writer)
        if line.has("from"):
            fields.set_durations(line, target, ("read-back", "read_back_ms", 0))
            target.is_measured = True

    def attach(
        self,
        line: Line,
        point: int,
        place: "tuple[Device, int, int, int]",
        mode: int,
        is_command: bool,
        writer: "ItemWriter | None" = None,
    ) -> Target:
        """`place` is the device, table, address and shape."""
        points = self.station.points
        device, table, address, shape = place
        if table != COILS and table != HOLDING_REGISTERS:
            raise line.error("this table cannot be written; expected coil:N or hr:N")
        if field_shift(shape) >= 0 and device.is_broadcast() and not device.mask_write:
            raise line.error(
                "a broadcast cannot read the register; give it mask-write=yes"
            )
        if mode == SINGLE and not writer and span(points.spec(point), table) > 1:
            raise line.error(
                "one request cannot carry this value; expected write=multiple"
            )
        arguments = (device, points, point, table, address, shape, mode)
        target: Target
        if is_command:
            from rtu.master.command import Command

            target = Command(*arguments)
            self._prepare_command(line, target)
        else:
            from rtu.master.output import Output

            target = Output(*arguments)
            self.claim(line, target, writer.form.span if writer else 0)
            fields.set_durations(line, target, ("refresh", "refresh_ms", 0))
            target.prepare()
        if writer:
            target.writer = writer
        points.sinks[point] = target
        return target

    def claim(self, line: Line, target: Target, count: int = 0) -> None:
        """Two outputs at one address would each undo the other."""
        spec = target.points.spec(target.point)
        shift = field_shift(target.shape)
        count = count or span(spec, target.table)
        bits = 0xFFFF if shift < 0 else field_mask(spec) << shift
        taken = self._taken.setdefault((target.device.name, target.table), {})
        for address in range(target.address, target.address + count):
            users = taken.setdefault(address, [])
            for used, number in users:
                if used & bits:
                    advice = (
                        f"overlaps the output on line {number}; expected a free address"
                    )
                    raise line.error(advice)
            users.append((bits, line.number))

    def _prepare_command(self, line: Line, command: "Command") -> None:
        from rtu.master.command import CommandPool

        link = command.device.link
        if link.name not in self._pools:
            self._pools[link.name] = CommandPool(command, link.max_commands)
        command.pool = self._pools[link.name]
        command.pool.fit(command.points.spec(command.point).size)
        fields.set_durations(line, command, ("expire", "expire_ms", 1))


PART = Writes
