"""Spectra of single series and of their sum."""
