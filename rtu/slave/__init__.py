"""The Modbus slave: address maps, function handlers and servers."""
