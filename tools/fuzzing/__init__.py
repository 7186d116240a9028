"""Checks of what the project's parsers do with any bytes. A broken promise raises."""
