"""What all framings share: two fixed buffers, and how frames enter and leave them."""

from rtu.modbus.pdu import FUNCTION, MAX_PDU

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Container

BROKEN = -1

# How long the line has been quiet.
BUSY_LINE = 0
GAP = 1  # long enough to part two frames, though an adapter may just be batching
SILENCE = 2  # longer than any pause within a frame


class Framing:
    """The settings that all framers of one link or server share."""

    max_pdu = MAX_PDU
    buffer_pdu = 0  # if a line sets any length: the limit for all but reads of bits
    count_size = 1  # bytes of the count before the data
    counts_items = False  # rather than bytes, in messages about registers
    checks_sum = True
    delimiter = 0x0A  # what follows CR at the end of an ASCII request
    checks_protocol = True  # the id in a Modbus/TCP header
    # By vendor function: the PDU's size, from a buffer and where its data lie so far.
    size_rules: "dict[int, Callable[[bytearray, int, int], int]] | None" = None

    def __init__(
        self, kind: "type[Framer]", is_master: bool, units: "Container[int]" = ()
    ) -> None:
        self.kind = kind
        self.is_master = is_master
        self.units = units  # those that a slave answers for

    def make(self) -> "Framer":
        return self.kind(self)


class Framer:
    """The channel appends to `inbox` and sends `wire[first:end]`; the owner of the
    channel reads `frame` and fills `out`."""

    first = 0
    timed = False  # whether `quiet` matters
    is_text = False
    expected_size = 0  # of the next reply, for when its header does not tell
    numbered = False  # whether a reply says which request it answers

    def __init__(self, framing: Framing) -> None:
        self.framing = framing
        self.is_master = framing.is_master
        self.max_pdu = max_pdu = framing.max_pdu
        self.frame = self.inbox = bytearray(FUNCTION + max_pdu + 2)
        self.wire = self.out = bytearray(FUNCTION + max_pdu + 2)
        self.fill = self.first
        self.quiet = BUSY_LINE
        self.mark = 0  # where in the inbox the last gap fell
        self.bad_frames = 0

    def reset(self) -> None:
        self.fill = self.first
        self.mark = 0

    def take(self) -> int:
        """The size of the next whole frame, 0 for none yet, or BROKEN."""
        raise NotImplementedError

    def drop(self) -> None:
        """Forget the frame that `take` gave."""
        raise NotImplementedError

    def seal(self, size: int) -> int:
        """Wrap the unit and PDU in `out`, and give the end of the result in `wire`."""
        raise NotImplementedError

    def wire_size(self, size: int) -> int:
        raise NotImplementedError

    def is_current(self) -> bool:
        """Whether the reply in `frame` may belong to the last request."""
        return True
