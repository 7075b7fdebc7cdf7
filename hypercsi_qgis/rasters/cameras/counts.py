"""A capture's counts, value by value: one bad band does not cost a pixel its others."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable, TypeVar

import numpy as np

from ....core.arrays import Array
from ...compute.workers import Workers
from ..cube import Cube
from ..grid import Window
from ..scenes.scene import plan_windows

T = TypeVar("T")

# The values of one read, of which a few copies are made.
WINDOW_VALUES = 2_000_000
# The highest counts of converters of 8 to 16 bits, also where they are shifted to fill 16.
CEILINGS = {2**bits - 1 for bits in range(8, 17)} | {2**16 - 2**spare for spare in (2, 4, 6)}


@dataclass(frozen=True)
class Counts:
    """bands: the indices of those to read. ceiling: the stored value of a saturated detector."""

    cube: Cube
    bands: Array
    ceiling: float = np.inf

    def read(self, window: Window) -> tuple[Array, Array]:
        """Values (rows, columns, bands) with NaN for nodata, and which of them are saturated."""
        values, own = self._stored(window), self.cube.bands
        saturated = values >= self.ceiling
        values *= own.scales[self.bands].astype(np.float32)
        values += own.offsets[self.bands].astype(np.float32)
        return values, saturated

    def highest(self, workers: Workers) -> float:
        """The largest stored value."""
        return max(top for _, top in self.map(self._highest, workers))

    def column_means(self, workers: Workers) -> tuple[Array, Array]:
        """Means (columns, bands) over all lines, and which are saturated in most of them."""
        totals = np.zeros((3, self.cube.grid.width, len(self.bands)))
        for window, sums in self.map(self._column_sums, workers):
            totals[:, window.slices[1]] += sums
        total, count, saturated = totals
        return total / np.where(count, count, np.nan), saturated > count / 2

    def map(self, work: Callable[[Window], T], workers: Workers) -> Iterator[tuple[Window, T]]:
        """One pass, in order."""
        windows = plan_windows(self.cube, self.cube.grid.whole, WINDOW_VALUES)
        return zip(windows, workers.map(work, iter(windows), len(windows)))

    def _stored(self, window: Window) -> Array:
        (patch,) = self.cube.reader.read([window])
        every = np.array_equal(self.bands, np.arange(len(self.cube.bands)))
        with np.errstate(over="ignore"):
            values = (patch.values if every else patch.values[..., self.bands]).astype(np.float32)
            missing = np.isinf(values)
            for nodata in self.cube.bands.nodata:
                low, high = (
                    end[self.bands].astype(np.float32) for end in (nodata.low, nodata.high)
                )
                missing |= (values >= low) & (values <= high)
        if patch.covered is not None:
            missing[~patch.covered] = True
        values[missing] = np.nan
        return values

    def _highest(self, window: Window) -> float:
        return float(np.fmax.reduce(self._stored(window), axis=None, initial=-np.inf))

    def _column_sums(self, window: Window) -> Array:
        values, saturated = self.read(window)
        counts = (np.isfinite(values).sum(axis=0), saturated.sum(axis=0))
        return np.array([np.nansum(values, axis=0, dtype=float), *counts])


def ceiling_of(highest: float) -> float:
    """No file states it. Counts that stop exactly at a converter's highest have reached it."""
    return highest if highest in CEILINGS else np.inf
