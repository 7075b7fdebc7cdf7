"""From a file to a cube: ENVI, GeoTIFF and each mission's product."""
