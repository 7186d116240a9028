"""The ports for MicroPython."""
