"""The share of a serial line's time that its periodic requests take."""

from typing import TYPE_CHECKING

from rtu.hal import SerialSettings
from rtu.modbus.pdu import HOLDING_REGISTERS, data_size
from rtu_tools.plans import PlannedSite

if TYPE_CHECKING:
    from rtu.plan import PollPlan
    from rtu.vendors.flow_computer.sequences import MessagePlan, SequencePlan
    from rtu.vendors.scadapack.blocks import OutputPlan

_PLAIN_SIZE = 5  # of a read request, a single write, or the reply to a write
_READ_REPLY_HEAD = 2
_WRITE_HEAD = 6


class Traffic:
    """What one link carries of its own accord."""

    def __init__(self, site: PlannedSite, link: str) -> None:
        self._site = site
        self._link = site.links[link]
        own = [each for each in site.plan["devices"] if each["link"] == link]
        rank = {device["name"]: at for at, device in enumerate(own)}
        self.polls = sorted(
            (poll for poll in site.plan["polls"] if poll["device"] in rank),
            key=lambda poll: rank[poll["device"]],
        )
        self.outputs = [each for each in site.output_blocks() if each["device"] in rank]
        self.sequences = [
            sequence
            for sequence in site.sequences()
            if any(message["device"] in rank for message in sequence["messages"])
        ]
        self._units = {device["unit"] for device in own} | {
            unit + route["shift"]
            for unit, route in site.routes()
            if route["link"] == link
        }

    def load(self) -> float:
        """1 is a full serial line. Devices are taken to answer at once."""
        return (
            sum(map(self._poll_share, self.polls))
            + sum(map(self._refresh_share, self.outputs))
            + sum(map(self._sequence_share, self.sequences))
        )

    def _poll_share(self, poll: "PollPlan") -> float:
        if poll["every_ms"] <= 0:
            return 0
        table, count = poll["table"], poll["extent"][1]
        is_bits = table < HOLDING_REGISTERS
        size = data_size(table + 1, count) if is_bits else count * poll["width"]
        return self._read_us(poll["device"], size) / (1000 * poll["every_ms"])

    def _refresh_share(self, output: "OutputPlan") -> float:
        site = self._site
        interval_ms = output["every_ms"]
        if not interval_ms:
            rate = site.first_value(site.section("vendors.scadapack.blocks")["rate"])
            interval_ms = 1000 * int.from_bytes(rate, "big")
        function, number = output["block"]["function"], output["block"]["format"]
        size = data_size(function, output["count"])
        if number >= 0:
            item = site.section("vendors.flow_computer.items")["formats"][number]
            size = item[3] * len(output["members"])
        busy_us = self._write_us(output["device"], function, size)
        # The interval runs from the end of one write to the start of the next.
        return busy_us / (1000 * interval_ms + busy_us) if interval_ms else 0

    def _sequence_share(self, sequence: "SequencePlan") -> float:
        """Of the messages that go in every loop."""
        busy_us = [
            self._message_us(m) for m in sequence["messages"] if m["trigger"] < 0
        ]
        if not busy_us:
            return 0
        idle_ms = sequence["poll_delay_ms"] * (len(busy_us) - 1)
        idle_ms += sequence["loop_delay_ms"]
        return sum(busy_us) / (sum(busy_us) + 1000 * idle_ms)

    def _message_us(self, message: "MessagePlan") -> int:
        if message["writes"]:
            return self._write_us(
                message["device"], message["function"], message["size"]
            )
        return self._read_us(message["device"], message["size"])

    def _read_us(self, device: str, size: int) -> int:
        return self._exchange_us(device, _PLAIN_SIZE, _READ_REPLY_HEAD + size)

    def _write_us(self, device: str, function: int, size: int) -> int:
        request = _PLAIN_SIZE if function in (5, 6) else _WRITE_HEAD + size
        return self._exchange_us(device, request, _PLAIN_SIZE)

    def _exchange_us(self, device: str, request: int, reply: int) -> int:
        """Both frames, the gap between them, and the rest before the next request."""
        wire = self._link["wire"]
        assert wire["serial"]
        character_us = SerialSettings(*wire["serial"][:5]).character_us
        gap_us = max(wire["timing"][0], 2 * character_us)
        characters = sum(
            2 * size + 7 if wire["framer"] == "ascii" else size + 3
            for size in (request, reply)
        )
        pause_ms: int = self._link["settings"].get("pause_ms", 0)
        # A device's own pause leaves the line free, if there is another to use it.
        if len(self._units) == 1:
            own = self._site.devices[device]["settings"]
            pause_ms = max(pause_ms, own.get("pause_ms", 0))
        return characters * character_us + gap_us + max(gap_us, 1000 * pause_ms)
