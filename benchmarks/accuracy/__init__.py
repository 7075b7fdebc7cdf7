"""Errors against a known truth: of the spectra, the maps and the names."""
