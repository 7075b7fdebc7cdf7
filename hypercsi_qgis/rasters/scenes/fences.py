"""Fill that no file declares, recognised by lying far outside the data.

A value is fill if it lies beyond its band's fences, stands as far apart from the rest of its own
spectrum, and is no chance value: it recurs, is a round number, or is out of all proportion. So
fire, glint and rare bright materials stay, whose values rise together, and so do values that are
truly negative. A value that no light can give is fill in any case.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....core.arrays import Array
from ....core.pixels.scene import spread

# No sensor measures this much.
LARGEST_VALUE = 1e30
# The pixels that set the fences: more cost time, and fewer leave more pixels to look at twice.
PIXELS = 512
# Fill adds few distinct values however many pixels it takes. So many may lie at each end.
MOST_FILLS = 3
# With fewer distinct values, a band cannot tell its data from its fill.
LEAST_DISTINCT = 16
# The gap to a fence, in spans of the data. Light cannot be less than none, so below zero a narrow
# gap is enough, which takes in -999 beside reflectance times 10,000.
GAP, GAP_BELOW_ZERO = 0.5, 0.05
# In whole ranges of the data. Only a light is out of proportion, and even a light is not so bright.
OUT_OF_PROPORTION, BRIGHTEST_LIGHT = 50, 10_000
# No noise lands so often on one value beyond a fence.
RECURRENCES = 3


@dataclass(frozen=True)
class Fences:
    """Each band's data lie from `bottom` to `top`, and its fences at `low` and `high` (bands,).

    All are stored values. `seen` are the values that were found to be fill.
    """

    bottom: Array
    top: Array
    low: Array
    high: Array
    span: float
    seen: tuple[float, ...] = ()

    @classmethod
    def around(cls, stored: Array, missing: Array) -> Fences | None:
        """From some pixels (n, bands), and which of their values are known to be `missing`."""
        some = spread(len(stored), PIXELS)
        fences = cls._set(stored[some], missing[some])
        suspects = fences._suspects(stored, stored.min(), stored.max()) if fences else None
        if fences is None or suspects is None:
            return fences
        # Rare data beyond the fences move them outwards, but do not widen the gaps.
        pixels = np.where(missing[suspects], np.nan, stored[suspects]).astype(float)
        beyond = (pixels < fences.low) | (pixels > fences.high)
        rare = np.flatnonzero(suspects)[(beyond & ~fences._apart(pixels)).any(axis=1)]
        if len(rare):
            some = np.union1d(some, rare[spread(len(rare), PIXELS)])
            fences = cls._set(stored[some], missing[some], fences.span) or fences
        return fences._having_seen(pixels)

    @classmethod
    def _set(cls, stored: Array, missing: Array, span: float = 0) -> Fences | None:
        values = np.where(missing, np.nan, stored).T.copy()
        ends = _ends(values)
        if np.isnan(ends).any():
            ends = np.where(np.isnan(ends), _ends(values.reshape(1, -1)), ends)
        if np.isnan(ends).any():
            return None
        # What is usual in most bands is no surprise in a dark one. A noisy band widens no other.
        bottom = np.minimum(ends[0], np.quantile(ends[0], 0.25))
        top = np.maximum(ends[1], np.quantile(ends[1], 0.75))
        span = span or float(top.min() - bottom.max())
        below_zero = (1 + GAP) * np.minimum(bottom, 0) - GAP_BELOW_ZERO * span
        low, high = np.maximum(bottom - GAP * span, below_zero), top + GAP * span
        return cls(bottom, top, low, high, span) if (low < bottom).all() and span > 0 else None

    def in_bands(self, used: Array) -> Fences:
        bottom, top, low, high = np.array([self.bottom, self.top, self.low, self.high])[:, used]
        return replace(self, bottom=bottom, top=top, low=low, high=high)

    @property
    def reason(self) -> str:
        """For the log."""
        values = f" ({', '.join(f'{value:g}' for value in self.seen)})" if self.seen else ""
        return f"undeclared fill{values}, far outside the data"

    def fill(
        self, stored: Array, among: Any = True, least: float = -np.inf, most: float = np.inf
    ) -> Array | None:
        """Which values (..., bands) of some pixels are fill, given the extremes; None if none."""
        suspects = self._suspects(stored, least, most)
        if suspects is None or not (suspects := suspects & among).any():
            return None
        pixels = stored[suspects].astype(float)
        apart = self._apart(pixels)
        apart[apart] = np.isin(pixels[apart], self.seen) | self._is_no_chance(pixels[apart])
        found = np.zeros(stored.shape, bool)
        found[suspects] = apart | self._is_beyond(pixels, BRIGHTEST_LIGHT)
        return found

    def _having_seen(self, pixels: Array) -> Fences:
        odd = self._apart(pixels) | self._is_beyond(pixels, BRIGHTEST_LIGHT)
        values, counts = np.unique(pixels[odd], return_counts=True)
        sure = (counts >= RECURRENCES) | self._is_no_chance(values)
        commonest = values[sure][np.argsort(-counts[sure], kind="stable")][: 2 * MOST_FILLS]
        return replace(self, seen=tuple(sorted(commonest.tolist())))

    def _suspects(self, stored: Array, least: float, most: float) -> Array | None:
        """The pixels with a value beyond a fence."""
        found = np.zeros(stored.shape[:-1], bool)
        if not least >= self.low.max():
            found |= (stored < _in_type(self.low, stored.dtype)).any(axis=-1)
        if not most <= self.high.min():
            found |= (stored > _in_type(self.high, stored.dtype)).any(axis=-1)
        return found if found.any() else None

    def _apart(self, pixels: Array) -> Array:
        """The outermost values of pixels (n, bands), if all others lie a whole gap inwards."""
        apart = np.zeros(pixels.shape, bool)
        for edge, fence in ((self.bottom, self.low), (self.top, self.high)):
            gaps = np.clip(pixels, -LARGEST_VALUE, LARGEST_VALUE) - edge
            gaps = np.fmax(gaps / (fence - edge), 0)
            outermost = np.take_along_axis(pixels, gaps.argmax(axis=1)[:, None], axis=1)
            same = pixels == outermost
            rest = np.where(same, 0, gaps).max(axis=1, keepdims=True)
            # The peak of a bright spectrum may lie so too, but not twice as far out as the rest.
            apart |= same & (gaps > np.where(_is_round(outermost), rest, 2 * rest) + 1)
        return apart

    def _is_no_chance(self, values: Array) -> Array:
        return _is_round(values) | self._is_beyond(values, OUT_OF_PROPORTION)

    def _is_beyond(self, values: Array, ranges: float) -> Array:
        """So many ranges above the data, or out of proportion below them."""
        bottom, top = self.bottom.min(), self.top.max()
        whole = top - bottom
        return (values < bottom - OUT_OF_PROPORTION * whole) | (values > top + ranges * whole)


def _ends(values: Array) -> Array:
    """(2, rows): each row's least and greatest value but for MOST_FILLS distinct ones, or NaN."""
    if not values.size:
        return np.full((2, len(values)), np.nan)
    values = np.sort(values, axis=1)
    ranks = np.cumsum(values > np.roll(values, 1, axis=1), axis=1, dtype=np.int32)
    last = ranks[:, -1:]
    places = [(ranks >= rank).argmax(axis=1) for rank in (MOST_FILLS, last - MOST_FILLS)]
    ends = values[np.arange(len(values)), places].astype(float)
    return np.where(last.T + 1 >= LEAST_DISTINCT, ends, np.nan)


def _is_round(values: Array) -> Array:
    """As people and number types choose them: 20000, -999, 65535, -32768."""
    sizes = np.minimum(np.abs(values), LARGEST_VALUE)
    found = np.zeros(values.shape, bool)
    for size in (sizes, sizes + 1):
        whole = np.maximum(size, 1)
        in_tens = size % 10 ** np.floor(np.log10(whole)) == 0
        found |= in_tens | (np.frexp(whole)[0] == 0.5) & (size >= 1)
    return found


def _in_type(fence: Array, dtype: np.dtype) -> Array:
    """Comparing in the pixels' own type saves converting them."""
    if dtype.kind == "f":
        return np.clip(fence, -LARGEST_VALUE, LARGEST_VALUE).astype(dtype)
    if dtype.itemsize > 4:
        return fence
    return np.clip(fence, np.iinfo(dtype).min, np.iinfo(dtype).max).astype(dtype)
