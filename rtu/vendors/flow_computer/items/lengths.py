"""Between the standard layout that jobs use, and a link's way of counting data."""

from rtu.master.job import Job
from rtu.modbus.fast import copy, same
from rtu.modbus.framer import Framer
from rtu.modbus.pdu import BODY, FUNCTION, put_word, word

VENDOR_FUNCTIONS = (65, 66, 67, 68)
_WRONG = -1


class Lengths:
    def __init__(self, framer: Framer) -> None:
        self._framer = framer
        self._extra = framer.framing.count_size - 1
        self._counts_items = framer.framing.counts_items
        self._read = 0  # the function of the request in flight, if it reads
        self._written = 0  # the same, if it is a vendor's and writes

    def outgoing(self, job: Job, size: int) -> int:
        """Recast the request in the framer, and give its new size."""
        framer = self._framer
        out = framer.out
        function = out[FUNCTION]
        self._read = self._written = framer.expected_size = 0
        is_vendors = job.item_count > 0 and function in VENDOR_FUNCTIONS
        # A client's requests, and those for logs, have their replies as they come.
        if job.is_routed or not job.is_echoed:
            return size
        if function <= 4 or (is_vendors and not job.writes):
            self._read = function
            if is_vendors or (self._counts_items and function > 2):
                framer.expected_size = self._extra + job.reply_size()
            return size
        if is_vendors:
            self._written = function
            framer.expected_size = 5
        elif function != 15 and function != 16:
            return size
        count = size - 6
        if self._counts_items and function != 15:
            count = job.item_count or count // 2
        if not self._extra:
            out[BODY + 4] = count
            return size
        at = FUNCTION + size
        while at > BODY + 5:
            out[at] = out[at - 1]
            at -= 1
        put_word(out, BODY + 4, count)
        return size + 1

    def incoming(self, size: int) -> int:
        """Recast a reply, and give its new size; negative if its count is wrong."""
        frame = self._framer.frame
        out = self._framer.out
        function = frame[FUNCTION]
        if function and function == self._written:
            return size if size == 5 and same(out, BODY, frame, BODY, 4) else _WRONG
        if not function or function != self._read:
            return size
        data = size - 2 - self._extra
        count = word(frame, BODY) if self._extra else frame[BODY]
        if self._counts_items and function > 2:
            # Skipped addresses and standard points hide how many items a device sees.
            is_right = 0 < count <= word(out, BODY + 2) and data <= 8 * count
        else:
            is_right = count == data
        if not is_right or data < 0:
            return _WRONG
        if self._extra:
            copy(frame, BODY + 1, frame, BODY + 2, data)
        frame[BODY] = data & 0xFF
        return data + 2
