"""Opening a cube by any name that a user has for it."""

from __future__ import annotations

from dataclasses import replace

from ....core.errors import HyperCSIError
from ..cube import Bands, Cube
from ..gdal_calls import open_dataset
from .arrays.choosing import NoCube, open_array
from .bundles import cube_within
from .captures import calibration_hint
from .container import file_and_layer, open_container
from .envi import data_file_of
from .missions import open_mission, product_bands
from .raster import open_raster
from .refusals import no_pixel_values

__all__ = ["no_pixel_values", "open_cube", "open_raster"]

AXES_UNUSED = "The image has axes of its own, so those that you gave are not used."


def open_cube(source: str, axes: str = "") -> Cube:
    """Read what a file declares. `axes` overrules what is assumed of a bare array."""
    unused = AXES_UNUSED if axes.strip() else ""
    if product := open_mission(source):
        return _warned(product, unused)
    source = data_file_of(cube_within(source, _count_bands))
    cube = open_array(source, axes) or _warned(open_raster(source, _known_bands), unused)
    return _warned(cube, calibration_hint(cube))


def _count_bands(source: str) -> int:
    try:
        return len(open_cube(source).bands)
    except NoCube:
        return 0


def _known_bands(source: str) -> Bands | None:
    """For a source of a virtual raster, which GDAL reads, and may read sideways."""
    if not open_container(path := file_and_layer(source)[0]):
        return product_bands(source)
    count = getattr(open_dataset(source)[0], "RasterCount", 0)
    try:
        cube = open_cube(source) if count > 1 else None
    except NoCube:
        cube = None
    if cube is None:
        return None
    grid = (cube.swath or cube).grid
    if len(cube.bands) != count and count in (grid.height, grid.width):
        raise HyperCSIError(
            f'The virtual raster takes the rows or columns of "{path}" for bands, as GDAL does. '
            "Choose that file itself, and narrow it by the extent and the bands to exclude."
        )
    return cube.bands


def _warned(cube: Cube, warning: str) -> Cube:
    return replace(cube, warnings=(*cube.warnings, warning)) if warning else cube
