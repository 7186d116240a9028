"""The loop, deadlines, clocks and messages."""
