"""The SCADAPack E: I/O blocks, and points that are served by number."""
