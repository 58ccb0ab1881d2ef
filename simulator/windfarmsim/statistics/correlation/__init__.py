"""Correlation between turbines."""
