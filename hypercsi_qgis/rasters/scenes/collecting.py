"""The pixels under points and polygons: their mean, or some that show their variety."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from osgeo import ogr

from ....core.arrays import Array
from ....core.pixels.block import Block
from ..grid import Window
from .region import Region, polygon_stencil
from .scene import RasterScene

# 2**64 over the golden ratio: its multiples spread any run of pixels evenly, and never repeat.
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def mean_spectrum(scene: RasterScene, shapes: Sequence[bytes]) -> tuple[Array, int]:
    """The mean of the valid pixels under shapes (WKB in map coordinates), and their number."""
    total, count = np.zeros(int(scene.used.sum())), 0
    for part in _under(scene, shapes):
        for sums, pixels in part.map(_sum_block):
            total, count = total + sums, count + pixels
    return total / max(count, 1), count


def varied_spectra(scene: RasterScene, shapes: Sequence[bytes], most: int) -> tuple[Array, int]:
    """Up to `most` different pixels (n, bands) under shapes, and the number of all.

    The shapes take turns, so that a small one adds its variety beside a large one. A pixel's lot
    follows from its place alone, so blocks and threads do not matter.
    """
    nothing = np.zeros(0, np.uint64), np.zeros((0, int(scene.used.sum())))
    (lots, pixels), turns, count = nothing, np.zeros(0, int), 0
    for part in _under(scene, shapes):
        own, values = nothing
        draw = partial(_draw_block, part.region.area, scene.cube.grid.width, most)
        for block_lots, block_values, size in part.map(draw):
            own, values = np.append(own, block_lots), np.vstack([values, block_values])
            lowest, count = np.argsort(own)[:most], count + size
            own, values = own[lowest], values[lowest]
        new = ~np.isin(own, lots)
        turns = np.append(turns, np.arange(new.sum()))
        lots, pixels = np.append(lots, own[new]), np.vstack([pixels, values[new]])
        first = np.lexsort((lots, turns))[:most]
        turns, lots, pixels = turns[first], lots[first], pixels[first]
    return pixels, count


def _under(scene: RasterScene, shapes: Sequence[bytes]) -> Iterator[RasterScene]:
    """The part of the scene under each shape that reaches it."""
    windows = ((shape, _window_around(scene, shape)) for shape in shapes)
    return (_part(scene, shape, window) for shape, window in windows if window)


def _part(scene: RasterScene, shape: bytes, window: Window) -> RasterScene:
    inside = polygon_stencil(scene.cube.grid, [shape])(window)
    if not inside.any():
        # A polygon smaller than a pixel may hold no pixel's centre.
        inside = polygon_stencil(scene.cube.grid, [shape], touching=True)(window)
    if (allowed := scene.region.mask(window)) is not None:
        inside &= allowed
    return replace(scene, region=Region(window, np.packbits(inside, axis=1)))


def _window_around(scene: RasterScene, shape: bytes) -> Window | None:
    west, east, south, north = ogr.CreateGeometryFromWkb(shape).GetEnvelope()
    pixels = scene.cube.grid.to_pixels([(x, y) for x in (west, east) for y in (south, north)])
    area = scene.region.area
    limits = (area.x, area.y), (area.x + area.width, area.y + area.height)
    left, top = np.clip(np.floor(pixels.min(axis=0)), *limits).astype(int).tolist()
    right, bottom = np.clip(np.floor(pixels.max(axis=0)) + 1, *limits).astype(int).tolist()
    return Window(left, top, right - left, bottom - top) if right > left and bottom > top else None


def _draw_block(area: Window, width: int, most: int, block: Block) -> tuple[Array, Array, int]:
    """The lowest lots of a block of `area` in a cube of this width, their pixels, and its size."""
    rows, columns = np.divmod(block.positions.astype(np.int64), area.width)
    lots = ((rows + area.y) * width + columns + area.x + 1).astype(np.uint64) * _GOLDEN
    lowest = np.argsort(lots)[:most]
    return lots[lowest], block.select(lowest).pixels, len(lots)


def _sum_block(block: Block) -> tuple[Array, int]:
    return block.pixels.sum(axis=0, dtype=float), len(block.positions)
