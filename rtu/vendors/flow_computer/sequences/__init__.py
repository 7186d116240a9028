"""A flow computer's poll loop."""

HELP = (
    ("sequence NAME link=LINK", "a fixed poll loop; then NAME item|message|status ..."),
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypedDict

    # For a coil or input: the point's kind, its value for 1, whether that is all of it.
    Bit = tuple[int, bytes, bool]

    class MessagePlan(TypedDict):
        line: int
        device: str
        function: int
        address: int
        count: int
        writes: bool
        trigger: int  # a point, or -1
        size: int  # of its data
        members: list[tuple[int, int, int | Bit]]  # position, point, format

    class SequencePlan(TypedDict):
        name: str
        line: int
        poll_delay_ms: int
        loop_delay_ms: int
        messages: list[MessagePlan]
        statuses: list[tuple[str, int]]  # device and point

    Section = list[SequencePlan]
