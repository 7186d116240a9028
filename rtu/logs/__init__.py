"""Bounded logs in non-volatile memory."""
