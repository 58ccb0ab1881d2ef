"""Simulating the place and the period of some measurements, as `validate` and `calibrate` both do."""
