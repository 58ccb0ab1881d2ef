"""Faults and stops in measured series."""
