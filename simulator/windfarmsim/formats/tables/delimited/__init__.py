"""Delimited text: how its lines split into cells, and where its header is."""
