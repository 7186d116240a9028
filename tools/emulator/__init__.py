"""An emulated Pico and what it is wired to, for tests and benchmarks."""
