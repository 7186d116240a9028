"""The Modbus master: links, devices, polls and writes."""
