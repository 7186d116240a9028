"""Non-volatile memory: records and retained points that outlast a power cut."""

HELP = (("memory save-every=DURATION", "how often retained values are stored"),)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from rtu.plan import Settings

    Section = tuple[int, array[int], Settings]  # a line, and the retained points
