"""Spectra, coherence and intermittency: formulas only."""
