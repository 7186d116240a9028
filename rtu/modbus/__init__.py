"""Modbus as bytes: checksums, framings, PDUs, addresses and value formats."""
