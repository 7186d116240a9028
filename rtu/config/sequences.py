"""The `sequence` command."""

from rtu.config import fields
from rtu.config.builder import Builder, Part
from rtu.config.item_polls import data_room
from rtu.config.items import format_width, range_format
from rtu.config.line import Line, quote
from rtu.config.points import Taken
from rtu.master.device import Device
from rtu.master.item import ItemFormat
from rtu.master.lengths import VENDOR_FUNCTIONS
from rtu.master.link import Link
from rtu.master.sequence import BitItem, Message, Sequence
from rtu.modbus.address import WHOLE, address_text, parse_address
from rtu.modbus.kinds import DOUBLE, F32, TEXT, U16
from rtu.modbus.pdu import HOLDING_REGISTERS, INPUT_REGISTERS
from rtu.modbus.values import pack_float
from rtu.points.store import GOOD, UNSET

_TABLES = {1: 0, 2: 1, 3: 2, 4: 3, 5: 0, 6: 2, 15: 0, 16: 2}  # by function


class _Draft:
    """What the lines of one sequence have said."""

    def __init__(self, line: Line, sequence: Sequence, link: Link) -> None:
        self.sequence = sequence
        self.link = link
        self.line_number = line.number
        self.timeout_ms = fields.milliseconds(line, "timeout", 0, 1)
        if self.timeout_ms > 600_000:
            raise line.error("expected at most 10min")
        self.retries = line.integer("retries", -1, 0, 255)
        self.message_lines: list[int] = []
        # By device and table, then by each address that an item takes: its first
        # address, its point and its format.
        self.items: dict[tuple[str, int], dict[int, tuple[int, int, ItemFormat]]] = {}


class Sequences(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._drafts: dict[str, _Draft] = {}
        self._bit_items: dict[tuple[int, int], BitItem] = {}

    def sequence(self, line: Line) -> None:
        if line.has("link"):
            self._begin(line)
            return
        draft = self._drafts.get(line.word("the name of a sequence"))
        if draft is None:
            raise line.error("no such sequence; expected link=NAME on its first line")
        word = line.keyword(("item", "message", "status"))
        if word == "item":
            self._item(line, draft)
        elif word == "message":
            self._message(line, draft)
        else:
            self._status(line, draft)

    def _begin(self, line: Line) -> None:
        station = self.station
        name = fields.new_name(line, "sequence", self._drafts)
        link = line.lookup(line.required("link", "NAME"), "link", station.links)
        sequence = Sequence(name, station.points)
        fields.set_durations(
            line,
            sequence,
            ("poll-delay", "poll_delay_ms", 0),
            ("loop-delay", "loop_delay_ms", 0),
        )
        self._drafts[name] = _Draft(line, sequence, link)

    def _device(self, line: Line, draft: _Draft, name: str) -> Device:
        device = line.lookup(name, "device", self.station.devices)
        link = draft.link
        if device.link is not link and device.link not in (link.siblings or ()):
            raise line.error(f"expected a device on {link}", name)
        return device

    def _point(self, line: Line, name: str) -> int:
        point = self.station.points.names.find(name)
        if point < 0:
            raise line.error("no such point; expected one from above this line", name)
        return point

    def _item(self, line: Line, draft: _Draft) -> None:
        points = self.station.points
        place = line.word("DEVICE@ADDRESS")
        name, at, text = place.partition("@")
        if not at:
            raise line.error("expected DEVICE@ADDRESS, such as meter@hr:40")
        device = self._device(line, draft, name)
        table, address, bit = line.parse(parse_address, text)
        if bit != WHOLE:
            raise line.error("an item is a whole register, coil or input")
        point = self._point(line, line.word("the name of a point"))
        if table < HOLDING_REGISTERS:
            form: ItemFormat = self._bit_item(line, point)
        else:
            part = self.builder.part("items")
            form = part.item_format(line, device, address, points.spec(point))
        if address + form.span > 0x10000:
            raise line.error("the value runs past the last address", place)
        items = draft.items.setdefault((name, table), {})
        item = (address, point, form)
        for taken in range(address, address + form.span):
            if taken in items:
                other = points.names.name(items[taken][1])
                raise line.error(f"overlaps {other}; expected a free address", place)
            items[taken] = item
        is_given = point in self.builder.part("points").given
        if points.quality(point) == GOOD and not is_given:
            points.mark(point, UNSET)

    def _bit_item(self, line: Line, point: int) -> BitItem:
        spec = self.station.points.spec(point)
        kind = spec.kind
        if kind == TEXT or (kind >= F32 and line.text("bit") is not None):
            raise line.error("expected an integer point, as only that has bits")
        bit = line.integer("bit", -1, 0, kind if kind <= DOUBLE else 8 * spec.size - 1)
        if (kind, bit) not in self._bit_items:
            one = (1 << max(bit, 0)).to_bytes(spec.size, "big")
            if kind >= F32:
                one = pack_float(kind, 1.0)
            self._bit_items[kind, bit] = BitItem(kind, one, bit < 0)
        return self._bit_items[kind, bit]

    def _message(self, line: Line, draft: _Draft) -> None:
        device = self._device(line, draft, line.word("the name of a device"))
        function = line.whole(line.required("function", "N"), 0, 255)
        writes = function in (5, 6, 15, 16, 66, 68)
        if function in VENDOR_FUNCTIONS:
            writes = line.choice("layout", ("read", "write"), writes) == 1
        elif function not in _TABLES:
            raise line.error("expected 1 to 6, 15, 16 or 65 to 68")
        if device.is_broadcast() and not writes:
            raise line.error("unit 0 is a broadcast here, and nobody answers it")
        address = line.whole(line.required("start", "N"), 0, 0xFFFF)
        most = 1 if function in (5, 6) else min(0xFFFF, 0x10000 - address)
        count = line.integer("count", 1, 1, most)
        message = Message(draft.sequence, device, function, address, count)
        message.writes = writes
        name = line.text("trigger")
        if name is not None:
            message.trigger = self._point(line, name)
            spec = self.station.points.spec(message.trigger)
            if spec.kind == TEXT or not spec.writable:
                raise line.error("expected a number that can be set back to zero")
            draft.sequence.triggers[message.trigger] = -1
        if draft.timeout_ms:
            device.timeout_ms = draft.timeout_ms
        if draft.retries >= 0:
            device.retries = draft.retries
        self.builder.part("items").adapt(device.link)
        draft.sequence.messages.append(message)
        draft.message_lines.append(line.number)

    def _status(self, line: Line, draft: _Draft) -> None:
        points = self.station.points
        device = self._device(line, draft, line.word("the name of a device"))
        name = line.word("the name of a point")
        if name not in Taken(self):
            self.builder.declare(f"point {quote(name)} u16 read-only=yes", line.number)
        point = self._point(line, name)
        if not U16 <= points.spec(point).kind < F32:
            raise line.error("expected an integer point")
        points.mark(point, UNSET)
        draft.sequence.statuses.append((device, point))

    def finish(self) -> None:
        sequences: list[Sequence] = []
        self.station.features["sequences"] = sequences
        for draft in self._drafts.values():
            sequence = draft.sequence
            for message, number in zip(sequence.messages, draft.message_lines):
                _lay_out(self.builder.line_at(number), draft, message)
            sequences.append(sequence)
            self.station.enlist(sequence, draft.line_number, "sequence")


def _lay_out(line: Line, draft: _Draft, message: Message) -> None:
    device = message.device
    line.last = f"start={message.address} count={message.count}"
    table = _TABLES.get(message.function, HOLDING_REGISTERS)
    addresses = range(message.address, message.address + message.count)
    items = draft.items.get((device.name, table), {})
    if table == INPUT_REGISTERS and not any(at in items for at in addresses):
        items = draft.items.get((device.name, HOLDING_REGISTERS), {})
    is_bits = table < HOLDING_REGISTERS
    width = ([items[at][2].width for at in addresses if at in items] + [2])[0]
    members = []
    position = 0
    for address in addresses:
        if address in items:
            first, point, form = items[address]
            if first < message.address or first + form.span - 1 > addresses[-1]:
                place = address_text(table, first)
                raise line.error(
                    f"cuts the item at {place}; expected all of it or none"
                )
            if first == address:
                members.append((position, point, form))
            step = width = form.width
        elif message.writes:
            place = address_text(table, address)
            raise line.error(f"nothing to write at {place}; expected an item there")
        else:
            name = range_format(device, address)
            step = format_width(name) if name else width
        position += 1 if is_bits else step
    size = (position + 7) // 8 if is_bits else position
    if message.function == 6 and size != 2:
        raise line.error("function 6 carries two bytes; expected function=16")
    room = data_room(device, message.writes, 0 if is_bits else size, len(members))
    if size > room:
        raise line.error(
            f"this takes {size} bytes, and a message carries {room};"
            " expected a smaller count, or length= and buffer= on the link"
        )
    message.hold(members, size)


PART = Sequences
