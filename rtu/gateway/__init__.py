"""The gateway: requests of clients, passed through to devices on links."""
