"""The SYS600 master: topics, event files and time sync."""
