"""Coherence estimated from series, and the models fitted to it."""
