"""Users' programs, which are scanned at fixed periods."""
