"""Modbus traffic between others, from a serial line or a capture file."""
