"""Readers that turn other products' files into ordinary site lines."""
