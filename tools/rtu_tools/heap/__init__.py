"""Estimates how much of a board's heap a site takes."""
