"""What fixed spectra leave over of a scene, and the errors that follow if it is noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, squared_norms
from ..blas import matmul
from ..pixels.block import Block
from ..pixels.scene import spread
from .least_squares import LeastSquares

# So many pixels are examined, and so many of them are shaken.
EXAMINED, SHAKEN = 2048, 512
# Leftovers are white up to this many times the power that white noise would reach along an axis.
NEARLY_WHITE = 1.5
# Whiteness shows only in this many dimensions or more.
LEAST_DIMENSIONS = 2
# Pixels with this many times the median squared leftover are outliers, and no sign of variety.
GROSS = 25
# Leftovers below this share of the pixels' power are rounding.
ROUNDING = 1e-12
POWER_STEPS = 12


@dataclass(frozen=True)
class Noise:
    """`errors` (classes,) are those of a pixel that is `typical` far from its mixture, as RMSE."""

    errors: Array
    typical: float
    is_white: bool

    @classmethod
    def of(cls, solver: LeastSquares, sums: Array, pixels: Array) -> Noise:
        """Noise within the solver's flat is taken to equal that along the worst axis off it."""
        pixels = pixels[spread(len(pixels), EXAMINED)]
        flat = solver.subspace
        leftovers = pixels - flat.restore(flat.reduce(pixels))
        squares = squared_norms(leftovers)
        leftovers = leftovers[squares <= GROSS * np.median(squares)]
        count, dimensions = len(leftovers), max(len(flat.mean) - flat.basis.shape[1], 1)
        mean = squared_norms(leftovers).mean() / dimensions
        strongest = _strongest(leftovers) / (1 + np.sqrt(dimensions / count)) ** 2
        is_exact = mean * dimensions < ROUNDING * np.median(squared_norms(pixels))
        is_white = is_exact or (dimensions >= LEAST_DIMENSIONS and strongest < NEARLY_WHITE * mean)

        shaken = pixels[spread(len(pixels), SHAKEN)]
        shaken = np.tile(shaken, (SHAKEN // len(shaken), 1))
        jolts = np.random.default_rng(0).normal(0, np.sqrt(max(strongest, mean)), shaken.shape)
        (still, rmse), (moved, _) = (
            solver.unmix(Block.of(rows)) for rows in (shaken, shaken + jolts)
        )
        # A fraction that stays at zero says nothing of the error where the material is present.
        present = matmul(still + moved, sums.T) > 0
        changes = squared_norms(matmul(sums, (moved - still).T)) / np.maximum(
            present.sum(axis=0), 1
        )
        return cls(np.sqrt(changes), float(np.median(rmse)), bool(is_white))

    def errors_at(self, rmse: Array) -> Array:
        """(n, classes). A pixel's own misfit and the scene's have an equal say."""
        own = rmse / self.typical if self.typical else np.ones_like(rmse)
        return np.sqrt((1 + own**2) / 2)[:, None] * self.errors


def _strongest(rows: Array) -> float:
    """The largest mean square along any axis, by power iteration."""
    axis = rows[squared_norms(rows).argmax()]
    for _ in range(POWER_STEPS):
        length = np.linalg.norm(axis)
        if not length:
            return 0.0
        axis = matmul(matmul(rows, axis / length), rows) / len(rows)
    return float(np.linalg.norm(axis))
