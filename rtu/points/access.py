"""Writing a point on behalf of a person or a program, with reasons in words."""

from rtu.modbus.pdu import BUSY, DEVICE_FAILURE, ILLEGAL_ADDRESS
from rtu.points.scaling import limits_text, to_raw
from rtu.points.store import Points

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.modbus.values import Value
    from rtu.points.store import Keeper

_REASONS = {
    DEVICE_FAILURE: "writing to its device is switched off",
    BUSY: "the link's queue is full",
    ILLEGAL_ADDRESS: "this point is an input",
}


def write_value(
    points: Points, point: int, value: "Value", keeper: "Keeper | None" = None
) -> None:
    """Raises ValueError, and changes nothing, if the point does not take the value.

    With a keeper, the value takes effect only once it is stored.
    """
    spec = points.spec(point)
    if points.source(point) is not None and point not in points.sinks:
        raise ValueError("this point is read from its device; give it to= to write it")
    if points.owners and point in points.owners:
        raise ValueError(points.owners[point] + " owns this point")
    raw = to_raw(spec, value)
    if not spec.allows(raw, 0):
        raise ValueError("expected " + limits_text(spec))
    points.begin_write()
    code = points.refusal(point, raw, 0, True)
    if code:
        raise ValueError(_REASONS.get(code, "the write was refused"))
    if keeper:
        keeper.save_ahead(point, raw)
    if points.audit:
        points.audit.announce(point, raw)
    points.write(point, raw, 0)
