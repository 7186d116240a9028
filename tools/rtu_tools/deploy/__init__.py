"""Puts the RTU and a site on a board."""
