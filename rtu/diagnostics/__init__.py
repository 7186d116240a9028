"""Traces of what passes on the links and servers."""
