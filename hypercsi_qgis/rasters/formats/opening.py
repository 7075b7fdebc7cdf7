"""Opening a cube by any name that a user has for it."""

from __future__ import annotations

from ..cube import Cube
from .envi import data_file_of
from .missions import open_mission
from .raster import no_pixel_values, open_raster

__all__ = ["no_pixel_values", "open_cube", "open_raster"]


def open_cube(source: str, axes: str = "") -> Cube:
    """Read what a file declares, and none of its pixels."""
    return open_mission(source) or open_raster(data_file_of(source))
