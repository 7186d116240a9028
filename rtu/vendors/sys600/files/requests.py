"""Requests for file records."""

from rtu.modbus.pdu import BODY, FUNCTION, put_word

READ_FILE = 20
WRITE_FILE = 21
FILE_REFERENCE = 6
MOST_FILE_REGISTERS = 124
WRITTEN_DATA = BODY + 8
FILE_PATIENCE_MS = 5000


def put_file_request(
    frame: bytearray, function: int, file: int, record: int, count: int
) -> int:
    """Gives the size, with the data that a write has yet to put at WRITTEN_DATA."""
    size = 9 + (2 * count if function == WRITE_FILE else 0)
    frame[FUNCTION] = function
    frame[BODY] = size - 2
    frame[BODY + 1] = FILE_REFERENCE
    put_word(frame, BODY + 2, file)
    put_word(frame, BODY + 4, record)
    put_word(frame, BODY + 6, count)
    return size
