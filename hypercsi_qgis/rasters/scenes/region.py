"""The part of a cube to work on: an extent, and a mask from a raster or from polygons."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Callable

import numpy as np
from osgeo import gdal

from ....core.arrays import Array
from ....core.errors import HyperCSIError, Missed
from ..gdal_calls import gdal_errors, reading
from ..grid import UNPLACED, Grid, Window

# A mask is drawn in strips of this many pixels, so that its memory stays small.
STRIP_PIXELS = 2**22

Stencil = Callable[[Window], Array]
"""Which pixels (rows, columns) of a window to use."""


@dataclass(frozen=True)
class Region:
    """A window of a cube, and its mask with eight pixels of a row to the byte."""

    area: Window
    bits: Array | None = None

    @classmethod
    def masked(cls, area: Window, stencil: Stencil, check: Callable[[], None]) -> Region:
        strips = []
        for strip in area.split(area.x + area.width, max(STRIP_PIXELS // area.width, 1)):
            check()
            strips.append(np.packbits(stencil(strip), axis=1))
        bits = np.concatenate(strips)
        if not bits.any():
            raise Missed(
                "The mask misses the scene: it selects none of the pixels. Check that it overlaps "
                "the image and the extent, that its CRS is right, and that it is not all zero."
            )
        return cls(area, bits)

    def mask(self, window: Window) -> Array | None:
        """Which pixels (rows, columns) of one of the cube's windows to use; None for all."""
        if self.bits is None:
            return None
        rows, columns = window.within(self.area).slices
        return np.unpackbits(self.bits[rows], axis=1)[:, columns].astype(bool)


def polygon_stencil(grid: Grid, shapes: Sequence[bytes], touching: bool = False) -> Stencil:
    """The pixels whose centres lie in shapes, which are WKB in the grid's map coordinates."""
    return partial(grid.draw, shapes, touching=touching)


def raster_stencil(
    grid: Grid, source: str, crs: str = "", harmless: Collection[str] = ()
) -> Stencil:
    """The pixels where a raster's first band is neither zero nor nodata.

    `crs` overrules its own. `harmless` are the complaints that GDAL makes although it opens it.
    """

    def stencil(window: Window) -> Array:
        with reading(source, harmless):
            mask = gdal.Translate("", gdal.Open(source), format="VRT", bandList=[1])
            return _laid_on(grid, window, mask, crs)

    return stencil


def array_stencil(grid: Grid, own: Grid, wanted: Array) -> Stencil:
    """The pixels that are True in an array (rows, columns) with a grid of its own."""

    def stencil(window: Window) -> Array:
        with gdal_errors("Cannot lay the mask on the image", "Choose another."):
            mask = gdal.GetDriverByName("MEM").Create("", own.width, own.height)
            mask.GetRasterBand(1).WriteArray(wanted.astype(np.uint8))
            own.place(mask)
            return _laid_on(grid, window, mask, "")

    return stencil


def _laid_on(grid: Grid, window: Window, mask: gdal.Dataset, crs: str) -> Array:
    _align(mask, grid, crs)
    canvas = grid.canvas(window, kind=gdal.GDT_Float32)
    gdal.Warp(canvas, mask, resampleAlg="near", errorThreshold=0)
    return np.nan_to_num(canvas.ReadAsArray()) != 0


def _align(mask: gdal.Dataset, grid: Grid, crs: str) -> None:
    """Where the mask or the cube is not on the map, they can only correspond pixel by pixel."""
    own = Grid.of(mask)
    if own.is_placed and grid.is_placed:
        if crs and own.transform:
            mask.SetProjection(crs)
    elif (own.width, own.height) == (grid.width, grid.height):
        mask.SetProjection("")
        (grid if grid.is_placed else Grid(grid.width, grid.height, UNPLACED)).place(mask)
    elif not (own.crs or grid.is_placed):
        mask.SetGeoTransform(own.transform or UNPLACED)
    else:
        raise HyperCSIError(
            "The mask cannot be laid on the image: only one of them is georeferenced, and their "
            "sizes differ. Georeference both, or use a mask of the image's size."
        )
