"""From the parameters to cubes, scenes and spectra."""
