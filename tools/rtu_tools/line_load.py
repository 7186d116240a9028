"""The share of a serial line's time that its periodic requests take."""

from rtu.master.block import Block
from rtu.master.job import Job
from rtu.master.output_block import OutputBlock
from rtu.master.sequence import Sequence
from rtu.station import Station

_REQUEST_SIZE = 5
_WRITE_REPLY_SIZE = 5
_FRAME_ROOM = 512


def line_load(
    station: Station,
    blocks: list[Block],
    outputs: list[OutputBlock],
    sequences: list[Sequence],
) -> float:
    """1 is a full line. Devices are taken to answer at once."""
    share = sum(
        _exchange_us(block, _REQUEST_SIZE) / (1000 * block.interval_ms)
        for block in blocks
        if block.interval_ms > 0
    )
    share += sum(_refresh_share(station, output) for output in outputs)
    share += sum(map(_sequence_share, sequences))
    return share


def _refresh_share(station: Station, output: OutputBlock) -> float:
    interval_ms = output.interval_ms
    if not interval_ms:
        rate = station.points.raw(station.features["blocks"].rate_point)
        interval_ms = 1000 * int.from_bytes(rate, "big")
    busy_us = _exchange_us(output, output.compose(bytearray(_FRAME_ROOM)))
    # The interval runs from the end of one write to the start of the next.
    return busy_us / (1000 * interval_ms + busy_us) if interval_ms else 0


def _sequence_share(sequence: Sequence) -> float:
    """Of the messages that go in every loop."""
    busy_us = [
        _exchange_us(message, message.request(bytearray(_FRAME_ROOM + message.size)))
        for message in sequence.messages
        if message.trigger < 0
    ]
    if not busy_us:
        return 0
    idle_ms = sequence.poll_delay_ms * (len(busy_us) - 1) + sequence.loop_delay_ms
    return sum(busy_us) / (sum(busy_us) + 1000 * idle_ms)


def _exchange_us(job: Job, request_size: int) -> int:
    """Both frames, the gap between them, and the rest before the next request."""
    device = job.device
    channel = device.link.channel
    wire_size = channel.framer.wire_size
    reply_size = _WRITE_REPLY_SIZE if job.writes else job.reply_size()
    characters = wire_size(request_size) + wire_size(reply_size)
    # A device's own pause leaves the line free, if there is another to use it.
    own_pause_ms = device.pause_ms if len(device.link.devices) == 1 else 0
    rest_us = max(channel.gap_us, 1000 * device.link.pause_ms, 1000 * own_pause_ms)
    return characters * channel.character_us + channel.gap_us + rest_us
