"""The event log: audited writes and alarms."""

HELP = (
    ("eventlog [COUNT]", "the latest events; in a site file, with size=N"),
    ("alarm POINT", "with lolo=, lo=, hi=, hihi=, rate=, hysteresis="),
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypedDict

    from rtu.plan import Settings

    Ratio = tuple[int, int]
    LimitPlan = tuple[Ratio, Ratio, bytes]  # where it sets and resets; as an f32

    class Section(TypedDict):
        line: int
        size: int
        registers: dict[int, int]  # of each point that the log tells of
        audited: list[int]
        alarms: list[tuple[int, list[LimitPlan | None], Settings]]
        counts: list[int]  # the points that count events and alarms
