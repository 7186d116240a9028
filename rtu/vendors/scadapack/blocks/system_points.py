"""The SCADAPack E's system points for blocks: status, cache time, background rate."""

from rtu.modbus.pdu import ILLEGAL_ADDRESS, NO_RESPONSE, put_word
from rtu.points.store import Points
from rtu.runtime.loop import Task
from rtu.vendors.scadapack.blocks.input_block import (
    GARBLED,
    SILENT,
    SUCCEEDED,
    InputBlock,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from rtu.vendors.scadapack.blocks.output_block import OutputBlock

_STATUSES = {
    SUCCEEDED: 0,
    1: 103,
    2: 103,
    3: 108,
    4: 102,
    NO_RESPONSE: 104,
    SILENT: 104,
    GARBLED: 106,
}
_OTHER_STATUS = 101
_AGEING_MS = 250
_LONGEST_RATE_S = 5 * 86_400  # deadlines compare for 6.2 days


class BlockSystem(Task):
    key = "blocks"
    rate_point = -1

    def __init__(self, points: Points) -> None:
        super().__init__(points.loop)
        self.inputs: list[InputBlock] = []
        self.outputs: list[OutputBlock] = []
        self._points = points
        self._aged: list[tuple[InputBlock, int]] = []
        self._word = bytearray(2)
        self._owned: set[int] = set()
        points.guards.append(self._write_check)

    def _write_check(self, point: int, data: "bytes | bytearray", at: int) -> int:
        """`read-only=` stops only clients, not the console or logic."""
        return ILLEGAL_ADDRESS if point in self._owned else 0

    def watch(self, block: "InputBlock | OutputBlock", status: int, age: int) -> None:
        """Keep these two points up to date for the block."""

        def on_result(result: int) -> None:
            if result == SUCCEEDED:
                self._store(age, 0)
            self._store(status, _STATUSES.get(result, _OTHER_STATUS))

        block.on_result = on_result
        self._owned.update((status, age))
        if isinstance(block, InputBlock):
            self._aged.append((block, age))

    def _store(self, point: int, number: int) -> None:
        put_word(self._word, 0, number)
        self._points.store(point, self._word, 0)

    def start(self) -> None:
        for source in self.inputs:  # reading the site may have taken a while
            source.read_ms = self.loop.ms
            source.read_second = self.loop.seconds
        for block in self.outputs:
            if not block.interval_ms:
                seconds = int.from_bytes(self._points.raw(self.rate_point), "big")
                block.interval_ms = 1000 * min(seconds, _LONGEST_RATE_S)
            block.changed()
            if block.lacks_values():
                self.loop.journal.note(block, "waits until each channel has a value")
        if self._aged:
            self.wake()

    def stop(self) -> None:
        self.sleep()

    def run(self) -> None:
        for block, point in self._aged:
            self._store(point, min(block.age(), 0xFFFF))
        self.wake_ms(_AGEING_MS)

    def status_lines(self) -> "Iterator[str]":
        yield f"blocks: inputs={len(self.inputs)} outputs={len(self.outputs)}"
        for blocks in (self.inputs, self.outputs):
            for block in blocks:
                if block.result != SUCCEEDED:
                    status = _STATUSES.get(block.result, _OTHER_STATUS)
                    yield f"  {block}: status {status}"
        for output in self.outputs:
            if output.lacks_values():
                yield f"  {output}: waits until each channel has a value"
