"""An array in memory, as a scene."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Callable, TypeVar

import numpy as np

from ..arrays import Array, as_slice
from ..errors import HyperCSIError
from .block import Block, Units
from .parallel import map_in_order
from .scene import PREVIEW_PIXELS, Preview, spread

T = TypeVar("T")

# Large enough to hide Python's overhead, small enough to share the work out.
BLOCK_PIXELS = 8192


class ArrayScene:
    """The rows of a (pixels, bands) array. Rows that hold NaN or infinity are left out."""

    def __init__(
        self, pixels: Array, executor: Executor | None = None, block_pixels: int = BLOCK_PIXELS
    ) -> None:
        self._pixels = pixels
        self._executor = executor
        self.size = len(pixels)
        starts = range(0, self.size, block_pixels)
        finite = [np.isfinite(pixels[s : s + block_pixels]).all(axis=1) for s in starts]
        valid = np.flatnonzero(np.concatenate(finite)) if finite else np.arange(0)
        if not len(valid):
            raise HyperCSIError(
                "There are no valid pixels: each holds NaN or infinity in some band. "
                "Remove the bands that have no values."
            )
        self._blocks = np.split(valid, range(block_pixels, len(valid), block_pixels))
        shown = pixels[valid[spread(len(valid), PREVIEW_PIXELS)]]
        self.preview = Preview(shown.astype(np.float64), len(valid))
        dtype = np.float64 if pixels.itemsize == 8 else self.preview.working_type
        self._units = Units.plain(pixels.shape[1], dtype)

    def map(self, function: Callable[[Block], T]) -> Iterator[T]:
        blocks = (Block(self._pixels[as_slice(rows)], rows, self._units) for rows in self._blocks)
        return map_in_order(function, blocks, self._executor)
