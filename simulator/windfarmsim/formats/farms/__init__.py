"""Layouts and turbine curves."""
