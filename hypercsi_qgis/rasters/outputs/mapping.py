"""The last pass: fractions for every pixel, handed to the writers and summed up on the way."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....core.arrays import Array
from ....core.fractions.summary import Summary
from ....core.fractions.unmixer import Unmixer
from ....core.pixels.block import Block
from ..grid import Window
from ..scenes.scene import RasterScene
from .writing import Writer

# The longer side of a thumbnail, in pixels: sharp in a report, and small in its file.
THUMBNAIL = 320


@dataclass(frozen=True)
class MapWriters:
    """`materials` are those of `fractions` and `uncertainty`; `dominant` chooses among all."""

    materials: Sequence[int]
    fractions: Writer
    rmse: Writer | None = None
    dominant: Writer | None = None
    uncertainty: Writer | None = None


def map_abundances(scene: RasterScene, unmixer: Unmixer, writers: MapWriters) -> Summary:
    """Unmix every valid pixel and write the maps."""
    count, grid = unmixer.count, scene.grid
    step = -(-max(grid.width, grid.height) // THUMBNAIL)
    small = np.empty((count + 1, -(-grid.height // step), -(-grid.width // step)), np.float32)
    pixels, sums = 0, np.zeros(count + 1)
    doubted = list(writers.materials) if writers.uncertainty else []
    work = partial(_unmix_block, unmixer, doubted)
    for window, layers in scene.paint(work, count + 1 + len(doubted)):
        maps, errors = np.split(layers, [count + 1])
        valid = ~np.isnan(maps[-1])
        writers.fractions(window, [maps[material] for material in writers.materials])
        if writers.uncertainty:
            writers.uncertainty(window, errors)
        if writers.rmse:
            writers.rmse(window, maps[-1:])
        if writers.dominant:
            writers.dominant(
                window, ((maps[:-1].argmax(axis=0) + 1) * valid).astype(np.uint8)[None]
            )
        pixels += int(np.count_nonzero(valid))
        sums += (maps if valid.all() else maps[:, valid]).reshape(count + 1, -1).sum(axis=1)
        _shrink_into(small, step, window, maps)
    means = sums / max(pixels, 1)
    return Summary(pixels, means[:-1], float(means[-1]), small[:-1], small[-1], grid.pixel_area)


def _unmix_block(unmixer: Unmixer, doubted: list[int], block: Block) -> Array:
    """Rows of fractions, then of the RMSE, then of the `doubted` materials' errors."""
    fractions, rmse, errors, _ = unmixer.unmix(block, with_errors=bool(doubted))
    return np.concatenate([fractions.T, rmse[None], errors.T[doubted]], dtype=np.float32)


def _shrink_into(small: Array, step: int, window: Window, maps: Array) -> None:
    """Copy the pixels of a window whose row and column are multiples of `step`."""
    picked = maps[:, -window.y % step :: step, -window.x % step :: step]
    top, left = -(-window.y // step), -(-window.x // step)
    small[:, top : top + picked.shape[1], left : left + picked.shape[2]] = picked
