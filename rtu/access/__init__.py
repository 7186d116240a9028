"""More ways to the console: Telnet and serial ports."""
