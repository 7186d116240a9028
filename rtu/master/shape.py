"""How a value lies in a device's memory, packed into one small number.

The low two bits are the byte order. Above them is 1 + the bit number for a value
inside a register, or 0.
"""

from rtu.modbus.kinds import DOUBLE, reorder
from rtu.modbus.pdu import HOLDING_REGISTERS
from rtu.points.spec import Spec

NEVER = -1  # in place of a poll's interval
SHAPE_MASK = 0x7F
SCREENED = 0x80  # beside a shape: some value of the run can be invalid

# How values are written.
AUTOMATIC = 0  # functions 5 and 6 for one address, 15 and 16 for more
SINGLE = 1
MULTIPLE = 2


def make_shape(order: int, bit: int) -> int:
    return order | (bit + 1) << 2


def span(spec: Spec, table: int) -> int:
    """How many addresses a value takes."""
    return spec.kind + 1 if table < HOLDING_REGISTERS else spec.size // 2


def field_shift(shape: int) -> int:
    """The bit number within the register; negative for a whole value."""
    return (shape >> 2) - 1


def field_mask(spec: Spec) -> int:
    """A number inside a register is one of its bytes."""
    return 0xFF if spec.kind > DOUBLE else 1 + 2 * spec.kind


def extract(
    value: bytearray,
    spec: Spec,
    table: int,
    shape: int,
    frame: bytearray,
    data: int,
    position: int,
) -> None:
    """Fill `value` from `position` addresses into the data at frame[data:]."""
    if table < HOLDING_REGISTERS:
        at = data + (position >> 3)
        bits = (frame[at] | frame[at + 1] << 8) >> (position & 7)
    else:
        reorder(value, 0, frame, data + 2 * position, spec.size, shape & 3)
        if shape < 4:
            return
        bits = (value[0] << 8 | value[1]) >> field_shift(shape)
    value[0] = 0
    value[1] = bits & field_mask(spec)
