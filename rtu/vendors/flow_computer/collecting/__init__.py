"""Collects a flow computer's events and reports."""

HELP = (("collect DEVICE events|report N", "store a flow computer's logs"),)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.plan import Settings

    # Line, device, report or 0 for events, whether by index, records to keep, the rest.
    Section = list[tuple[int, str, int, bool, int, Settings]]
