"""The standard functions beyond 1-6, 15 and 16, which a slave gets when first needed."""

from rtu.modbus.pdu import ILLEGAL_FUNCTION
from rtu.slave.functions import Slave

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.slave.diagnosis import Diagnosis
    from rtu.slave.functions import Handler
    from rtu.slave.identity import Identity
    from rtu.slave.records import Records


def _unknown(slave: Slave, frame: bytearray, size: int, out: bytearray) -> int:
    return -ILLEGAL_FUNCTION


def _add(slave: Slave, handlers: "dict[int, Handler]") -> None:
    for function in handlers:
        slave.handlers.setdefault(function, handlers[function])


def add_diagnosis(slave: Slave) -> "Diagnosis":
    from rtu.slave.diagnosis import Diagnosis

    diagnosis = Diagnosis(slave)
    _add(slave, {7: diagnosis.exception_status, 8: diagnosis.diagnose})
    _add(slave, {11: diagnosis.event_counter, 12: diagnosis.event_log})
    return diagnosis


def add_identity(slave: Slave) -> "Identity":
    from rtu.slave.identity import Identity

    identity = Identity()
    _add(slave, {17: identity.report_server_id, 43: identity.identify})
    return identity


def add_records(slave: Slave) -> "Records":
    from rtu.slave.records import Records

    records = Records()
    _add(slave, {20: records.read_file, 24: records.read_fifo})
    if 6 in slave.handlers:
        _add(slave, {21: records.write_file, 22: records.mask_write})
        _add(slave, {23: records.read_write})
    return records


def add_for(slave: Slave, function: int) -> None:
    """Give the slave this function and its kin."""
    if function <= 12:
        add_diagnosis(slave)
    elif function == 17 or function == 43:
        add_identity(slave)
    else:
        add_records(slave)


def refuse_others(slave: Slave) -> None:
    slave.handlers[-1] = _unknown
