"""Opening a cube by any name that a user has for it."""

from __future__ import annotations

from dataclasses import replace

from ...files.captures import calibration_hint
from ..cube import Cube
from .arrays.choosing import open_array
from .bundles import cube_within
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
    source = data_file_of(cube_within(source))
    cube = open_array(source, axes) or _warned(open_raster(source, product_bands), unused)
    return _warned(cube, calibration_hint(cube.files))


def _warned(cube: Cube, warning: str) -> Cube:
    return replace(cube, warnings=(*cube.warnings, warning)) if warning else cube
