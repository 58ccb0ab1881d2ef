"""Ramps and reserves."""
