"""Enron Modbus and the FloBoss S600+, as master and as slave."""
