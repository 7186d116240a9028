"""Optional parts, a folder each. rtu/feature_table.py names them."""
