"""Register lists: CSV, TSV and xlsx files with a row for each value of a device."""
