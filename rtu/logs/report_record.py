"""Decodes a stored report and its layouts."""

from rtu.features.reports.record import Record, parse_layouts

__all__ = ("Record", "parse_layouts")
