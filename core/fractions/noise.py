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
# Resampling shares noise among neighbouring bands, but not among bands this far apart. Variety is
# smooth, and still shows in so many of those.
APART, LEAST_APART = 4, 12
# Pixels with this many times the median squared leftover are outliers, and no sign of variety.
GROSS = 25
# Leftovers below this share of the pixels' power are rounding.
ROUNDING = 1e-12
POWER_STEPS = 12


@dataclass(frozen=True)
class Noise:
    """`errors` (classes,) are those of a pixel that is `typical` far from its mixture, as RMSE.

    is_independent: the bands' leftovers have nothing in common, as noise, and unlike variety.
    is_white: they are about equally large too, or are such noise resampled to these bands.
    """

    errors: Array
    typical: float
    is_independent: bool
    is_white: bool

    @classmethod
    def of(cls, solver: LeastSquares, sums: Array, pixels: Array) -> Noise:
        """Noise within the solver's flat is taken to equal that along the worst axis off it."""
        pixels = pixels[spread(len(pixels), EXAMINED)]
        flat = solver.subspace
        leftovers = pixels - flat.restore(flat.reduce(pixels))
        squares = squared_norms(leftovers)
        leftovers = leftovers[squares <= GROSS * np.median(squares)]
        dimensions = max(len(flat.mean) - flat.basis.shape[1], 1)
        variances = squared_norms(leftovers.T) / len(leftovers)
        is_exact = bool(variances.sum() <= ROUNDING * np.median(squared_norms(pixels)))
        even = leftovers / np.sqrt(variances + ROUNDING * variances.mean() + np.finfo(float).tiny)
        excess, testable = _excess(leftovers, dimensions), dimensions >= LEAST_DIMENSIONS
        is_white = is_exact or (testable and excess < NEARLY_WHITE)
        is_white = is_white or _is_resampled_noise(leftovers, dimensions)
        is_independent = is_white or (testable and _excess(even, dimensions) < NEARLY_WHITE)

        shaken = pixels[spread(len(pixels), SHAKEN)]
        shaken = np.tile(shaken, (SHAKEN // len(shaken), 1))
        deviation = np.sqrt(max(excess, 1) * variances.sum() / dimensions)
        jolts = np.random.default_rng(0).normal(0, deviation, shaken.shape)
        (still, rmse), (moved, _) = (
            solver.unmix(Block.of(rows)) for rows in (shaken, shaken + jolts)
        )
        # A fraction that stays at zero says nothing of the error where the material is present.
        present = matmul(still + moved, sums.T) > 0
        changes = squared_norms(matmul(sums, (moved - still).T)) / np.maximum(
            present.sum(axis=0), 1
        )
        return cls(np.sqrt(changes), float(np.median(rmse)), is_independent, is_white)

    def errors_at(self, rmse: Array) -> Array:
        """(n, classes). A pixel's own misfit and the scene's have an equal say."""
        own = rmse / self.typical if self.typical else np.ones_like(rmse)
        return np.sqrt((1 + own**2) / 2)[:, None] * self.errors


def _is_resampled_noise(leftovers: Array, dimensions: int) -> bool:
    """Whether neighbouring bands have much in common, and those farther apart nothing."""
    shared = np.einsum("ij,ij->", leftovers[:, 1:], leftovers[:, :-1])
    if dimensions < APART * LEAST_APART or APART * shared < squared_norms(leftovers).sum():
        return False
    return _excess(leftovers[:, ::APART], dimensions // APART) < NEARLY_WHITE


def _excess(rows: Array, dimensions: int) -> float:
    """The largest power along any axis, over that which white noise of the same size would show."""
    squares = squared_norms(rows)
    if not squares.any():
        return 0.0
    axis = rows[squares.argmax()]
    for _ in range(POWER_STEPS):
        axis = matmul(matmul(rows, axis / np.linalg.norm(axis)), rows)
    edge = (1 + np.sqrt(dimensions / len(rows))) ** 2
    return float(np.linalg.norm(axis) / (edge * squares.sum() / dimensions))
