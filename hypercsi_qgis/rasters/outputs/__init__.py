"""From blocks to raster files."""
