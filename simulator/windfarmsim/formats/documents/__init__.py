"""Nested documents in YAML: scenarios, and other programs' files."""
