"""The console of the technician."""
