"""A whole site under seeded faults; see docs/reliability.md. It runs on MicroPython too."""
