"""Frames over byte streams, for masters and slaves alike."""
