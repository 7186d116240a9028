"""Tables for `rtu export`, and their writing as CSV."""
