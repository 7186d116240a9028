"""CRC, copy and compare, each in the fastest form that this interpreter has."""

import sys

__all__ = ("copy", "crc16", "same")

if sys.implementation.name == "micropython":
    try:
        from rtu.modbus.viper import copy, crc16, same
    except (ImportError, SyntaxError, ValueError):  # no emitter, or another chip's code
        from rtu.modbus.plain import copy, crc16, same
else:
    from rtu.modbus.plain import crc16
    from rtu.modbus.sliced import copy, same
