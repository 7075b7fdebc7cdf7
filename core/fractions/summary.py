"""What is kept of a scene's abundance maps once they are written."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .noise import Noise
from .variety import Variety


@dataclass(frozen=True)
class Summary:
    """Means over the valid pixels, and maps of reduced size with NaN for nodata.

    shares: (materials,), the mean fractions.
    fraction_maps: (materials, rows, columns). rmse_map: (rows, columns).
    pixel_area: in square metres, if the georeferencing tells.
    statements: for each material, how far to trust its map, in a plain sentence.
    scatter: what the maps took the scene's noise or the materials' variety to be.
    """

    pixels: int
    shares: Array
    mean_rmse: float
    fraction_maps: Array
    rmse_map: Array
    pixel_area: float | None
    statements: tuple[str, ...] = ()
    scatter: Noise | Variety | None = None

    @property
    def high_rmse(self) -> float:
        """A round end for a colour ramp: few pixels exceed it, and even noise stays pale."""
        errors = self.rmse_map[np.isfinite(self.rmse_map)]
        high = max(float(np.quantile(errors, 0.99)) if len(errors) else 0.0, 3 * self.mean_rmse)
        return float(f"{high:.2g}") or 1.0
