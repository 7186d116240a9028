from rtu.modbus.plain import copy as copy
from rtu.modbus.plain import crc16 as crc16
from rtu.modbus.plain import same as same
