"""A poll of items that all have the same number of bytes per address."""

from array import array

from rtu.master.block import Block
from rtu.master.item import ItemFormat
from rtu.modbus.pdu import BODY, ILLEGAL_ADDRESS, put_request

TYPE_CHECKING = False
if TYPE_CHECKING:
    Placed = tuple[int, int, ItemFormat]  # address, point, format


class ItemBlock(Block):
    """Each run is one point, and `forms` has its format."""

    function = 3
    forms: "list[ItemFormat]"

    def hold(self, members: "list[Placed]") -> None:
        """Read these, which are in the order of their addresses."""
        self.address = members[0][0]
        self.count = max([at + form.span for at, _, form in members]) - self.address
        self.forms = [member[2] for member in members]
        self.item_count = len(members)
        self.runs = array("H", [n for at, p, _ in members for n in (p, 1, at, 0)])
        self.points.set_source([member[1] for member in members], self)

    def request(self, out: bytearray) -> int:
        return put_request(out, self.function, self.address, self.count)

    def reply_size(self) -> int:
        return 2 + self.count * self.forms[0].width

    def accepts(self, request: bytearray, reply: bytearray, size: int) -> bool:
        return size == self.reply_size() and reply[BODY] == size - 2 & 0xFF

    def _take_whole(self, frame: bytearray, at: int, position: int) -> bool:
        form = self.forms[at >> 2]
        form.take(self.points, self.runs[at], frame, BODY + 1 + position * form.width)
        return True

    def _can_split(self) -> bool:
        return False

    def refused(self, code: int) -> None:
        runs = self.runs
        if code != ILLEGAL_ADDRESS or runs[2] == runs[-2]:
            Block.refused(self, code)
            return
        self.points.loop.untidy = True
        members = [(runs[4 * n + 2], runs[4 * n], f) for n, f in enumerate(self.forms)]
        other = ItemBlock(self.device, self.points, self.table, self.interval_ms)
        other.function = self.function
        other.inherit(self)
        self.hold(members[: len(members) // 2])
        other.hold(members[len(members) // 2 :])
        self.schedule(0)
        other.schedule(0)
