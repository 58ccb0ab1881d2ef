"""A file for each command: its arguments, one call to its task, and what it prints."""
