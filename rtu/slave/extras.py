"""The standard functions beyond 1-6, 15 and 16, which a slave gets when first needed."""

from rtu.modbus.pdu import ILLEGAL_FUNCTION
from rtu.slave.diagnosis import Diagnosis
from rtu.slave.functions import Slave
from rtu.slave.identity import Identity
from rtu.slave.records import Records


def _unknown(slave: Slave, frame: bytearray, size: int, out: bytearray) -> int:
    return -ILLEGAL_FUNCTION


def install(slave: Slave) -> "tuple[Diagnosis, Identity, Records]":
    diagnosis, identity, records = Diagnosis(slave), Identity(), Records()
    handlers = {
        7: diagnosis.exception_status,
        8: diagnosis.diagnose,
        11: diagnosis.event_counter,
        12: diagnosis.event_log,
        17: identity.report_server_id,
        20: records.read_file,
        24: records.read_fifo,
        43: identity.identify,
    }
    if 6 in slave.handlers:
        handlers[21] = records.write_file
        handlers[22] = records.mask_write
        handlers[23] = records.read_write
    for function in handlers:
        slave.handlers.setdefault(function, handlers[function])
    slave.handlers[-1] = _unknown
    return diagnosis, identity, records
