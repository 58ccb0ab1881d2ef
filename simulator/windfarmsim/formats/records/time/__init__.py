"""Stamps, time zones and the regular time axis."""
