"""Report by exception: deadbands, and the one queue of changes."""
