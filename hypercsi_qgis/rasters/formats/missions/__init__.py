"""Products in netCDF and HDF5, which GDAL's raster view shows sideways or in pieces."""

from __future__ import annotations

from ...cube import Cube
from ...gdal_calls import reading
from ..container import file_and_layer, open_container
from .emit import open_emit
from .neon import open_neon
from .prisma import open_prisma


def open_mission(source: str) -> Cube | None:
    """The cube of a known product, given the file or any layer of it; else None."""
    path, layer = file_and_layer(source)
    container = open_container(path)
    if container is None:
        return None
    with reading(path):
        return open_prisma(container) or open_neon(container) or open_emit(container, layer)
