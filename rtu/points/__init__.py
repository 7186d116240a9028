"""The point database."""
