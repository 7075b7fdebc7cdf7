"""Judging pixels: from stored values to the physical values of the valid ones."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....core.arrays import Array, lies_by_band
from ....core.pixels.block import Units
from ...compute.buffers import scratch_like
from ..band_lists import runs
from ..cube import Bands
from .fences import LARGEST_VALUE, Fences

MISSING = "nodata, NaN or infinity"
FILL = "fill (one value in every band)"

# With fewer bands, a grey pixel can be real; then only zero, negative and saturated ones are fill.
FLAT_IS_FILL_FROM = 10


@dataclass(frozen=True)
class Screen:
    """The bands in use, and how to judge and convert pixels in them. Pixels are (..., bands).

    fences: those of the bands in use, if undeclared fill is to be found.
    """

    bands: Bands
    used: Array
    fences: Fences | None = None

    def select(self, stored: Array) -> Array:
        """The used bands of the pixels."""
        if self.used.all():
            return stored
        selected = scratch_like("used bands", stored, int(self.used.sum()), stored.dtype)
        return np.concatenate([stored[..., run] for run in runs(self.used)], axis=-1, out=selected)

    def missing(self, selected: Array) -> Array | None:
        """Which values are declared to be no value, or are no number; None if none is."""
        return self._missing(selected, float(selected.min()), float(selected.max()))

    def judge(self, selected: Array, valid: Array, left_out: Counter[str]) -> None:
        """Strike the pixels with missing values or fill from `valid`, and count them."""

        def strike(reason: str, faulty: Any) -> None:
            left_out[reason] += int(np.count_nonzero(faulty & valid))
            valid[faulty] = False

        # Most blocks are clean, which their extremes show for far less than a comparison costs.
        extremes = float(selected.min()), float(selected.max())
        if (missing := self._missing(selected, *extremes)) is not None:
            strike(MISSING, missing.any(axis=-1))
        strike(FILL, is_fill(selected))
        if self.fences and (far := self.fences.fill(selected, valid, *extremes)) is not None:
            strike(self.fences.reason, far.any(axis=-1))

    def units(self, dtype: Any = np.float64) -> Units:
        """How the used bands become physical values of this type."""
        return Units(self.bands.scales[self.used], self.bands.offsets[self.used], dtype)

    def _missing(self, selected: Array, least: float, most: float) -> Array | None:
        found = None
        if not -LARGEST_VALUE < least <= most < LARGEST_VALUE:
            found, least, most = ~(np.abs(selected) < LARGEST_VALUE), -np.inf, np.inf
        for low, high in self._nodata(selected.dtype):
            if ((low <= most) & (high >= least)).any():
                hits = _between(selected, low, high)
                found = hits if found is None else found | hits
        return found

    def _nodata(self, dtype: Any) -> list[tuple[Array, Array]]:
        ends = [(nodata.low[self.used], nodata.high[self.used]) for nodata in self.bands.nodata]
        if dtype != np.float32:
            return ends
        # A header's -0.005 is not the float32 that the file holds.
        rounded = np.clip(ends, -LARGEST_VALUE, LARGEST_VALUE).astype(np.float32)
        return [(low, high) for low, high in rounded]


def is_fill(selected: Array) -> Array:
    """Which pixels have one value in every band."""
    first, bands = selected[..., 0], selected.shape[-1]
    if bands == 1:
        return np.zeros(first.shape, bool)
    flat = (first == selected[..., -1]) & (first == selected[..., bands // 2])
    if bands < FLAT_IS_FILL_FROM:
        saturated = np.iinfo(first.dtype).max if first.dtype.kind in "iu" else np.inf
        flat &= (first <= 0) | (first == saturated)
    # Gathering a few suspects costs less than comparing all pixels, and gathering many costs more.
    if np.count_nonzero(flat) > flat.size / 16:
        return flat & (selected == first[..., None]).all(axis=-1)
    flat[flat] = (selected[flat] == first[flat][:, None]).all(axis=1)
    return flat


def keep_pixels(values: Array, kept: Array) -> Array:
    """`values[kept]` for a mask of the pixels, in the same memory order."""
    if not lies_by_band(values):
        return values[kept]
    planes = np.moveaxis(values, -1, 0).reshape(values.shape[-1], -1)
    return planes.take(np.flatnonzero(kept), axis=1).T


def _between(values: Array, low: Array, high: Array) -> Array:
    if np.array_equal(low, high):
        return values == _compact(low, values.dtype)
    return (values >= low) & (values <= high)


def _compact(per_band: Array, dtype: Any) -> Any:
    """One number if all bands agree, and a whole one for whole values: NumPy is faster so."""
    if (per_band != per_band[0]).any():
        return per_band
    whole = dtype.kind in "iu" and float(per_band[0]).is_integer()
    return int(per_band[0]) if whole else per_band[0]
