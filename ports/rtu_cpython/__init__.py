"""The port for CPython on Linux, macOS and Windows."""

from rtu_cpython.port import DesktopPort

__all__ = ["DesktopPort"]
