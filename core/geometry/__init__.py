"""Flats, simplices and the nearest point in them, for endmembers and fractions alike."""
