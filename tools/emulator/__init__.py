"""An emulated Raspberry Pi Pico, for tests and benchmarks."""
