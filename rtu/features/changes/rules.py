"""What a site says about its changes. The queue itself is made only for a reader."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.features.changes.deadband import Deadbands


class Rules:
    key = "change rules"
    size = 64
    deadbands: "Deadbands | None" = None
