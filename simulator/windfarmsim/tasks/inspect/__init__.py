"""`inspect`: how a file would be read."""
