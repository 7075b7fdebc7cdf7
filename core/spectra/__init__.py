"""Named spectra: their bands, their scales and their closest matches."""
