"""The mean spectrum under points and polygons."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from osgeo import ogr

from ....core.arrays import Array
from ....core.pixels.block import Block
from ..grid import Window
from .region import Region, polygon_stencil
from .scene import RasterScene


def mean_spectrum(scene: RasterScene, shapes: Sequence[bytes]) -> tuple[Array, int]:
    """The mean of the valid pixels under shapes (WKB in map coordinates), and their number."""
    total, count = np.zeros(int(scene.used.sum())), 0
    for sums, pixels in (part for shape in shapes for part in _sums_under(scene, shape)):
        total, count = total + sums, count + pixels
    return total / max(count, 1), count


def _sums_under(scene: RasterScene, shape: bytes) -> Iterator[tuple[Array, int]]:
    window = _window_around(scene, shape)
    if window is None:
        return
    inside = polygon_stencil(scene.cube.grid, [shape])(window)
    if not inside.any():
        # A polygon smaller than a pixel may hold no pixel's centre.
        inside = polygon_stencil(scene.cube.grid, [shape], touching=True)(window)
    if (allowed := scene.region.mask(window)) is not None:
        inside &= allowed
    yield from replace(scene, region=Region(window, np.packbits(inside, axis=1))).map(_sum_block)


def _window_around(scene: RasterScene, shape: bytes) -> Window | None:
    west, east, south, north = ogr.CreateGeometryFromWkb(shape).GetEnvelope()
    pixels = scene.cube.grid.to_pixels([(x, y) for x in (west, east) for y in (south, north)])
    area = scene.region.area
    limits = (area.x, area.y), (area.x + area.width, area.y + area.height)
    left, top = np.clip(np.floor(pixels.min(axis=0)), *limits).astype(int).tolist()
    right, bottom = np.clip(np.floor(pixels.max(axis=0)) + 1, *limits).astype(int).tolist()
    return Window(left, top, right - left, bottom - top) if right > left and bottom > top else None


def _sum_block(block: Block) -> tuple[Array, int]:
    return block.pixels.sum(axis=0, dtype=float), len(block.positions)
