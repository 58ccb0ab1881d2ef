"""The files that this package writes for its own results."""
